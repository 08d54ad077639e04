/** Finds and stops a cluster's main Postgres process (the postmaster), whoever started it. */
import { readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { sleep } from "../../platform/wait.ts";

export interface Postmaster {
  pid: number;
  socketDirectory: string;
  isReady: boolean;
}

const PID_FILE = "postmaster.pid";
const SOCKET_LOCK_FILE = ".s.PGSQL.5432.lock";

/**
 * Returns the running postmaster, if any. Also removes stale lock files that would mislead
 * Postgres: those of a killed server whose pid has been reused, and those that were copied with the
 * directory of a running server.
 */
export function findPostmaster(clusterDirectory: string): Postmaster | undefined {
  const lines = tryReadFile(join(clusterDirectory, PID_FILE))?.split("\n") ?? [];
  const [pid, directory, , , socketDirectory = "", , , status = ""] = lines;
  if (!pid || !directory) return undefined;
  const isOwn = isSameDirectory(directory, clusterDirectory);
  if (isOwn && isPostgres(Number(pid)) && wasStartedOn(Number(pid), directory)) {
    return { pid: Number(pid), socketDirectory, isReady: status.trim() === "ready" };
  }
  if (processExists(Number(pid))) {
    rmSync(join(clusterDirectory, PID_FILE), { force: true });
    rmSync(join((isOwn && socketDirectory) || clusterDirectory, SOCKET_LOCK_FILE), { force: true });
  }
  return undefined;
}

function isSameDirectory(one: string, other: string): boolean {
  const [a, b] = [one, other].map((path) =>
    statSync(path, { bigint: true, throwIfNoEntry: false }),
  );
  return a?.dev === b?.dev && a?.ino === b?.ino;
}

function wasStartedOn(pid: number, directory: string): boolean {
  if (process.platform !== "linux") return true;
  return tryReadFile(`/proc/${pid}/cmdline`)?.split("\0").includes(directory) ?? false;
}

export async function stopPostmaster({ pid }: Postmaster): Promise<void> {
  // SIGINT requests a "fast" shutdown, which ends the sessions and writes a checkpoint.
  process.kill(pid, "SIGINT");
  while (isPostgres(pid)) await sleep(20);
}

function isPostgres(pid: number): boolean {
  if (process.platform !== "linux") return processExists(pid);
  return /^\d+ \(postgres\) [^ZX]/.test(tryReadFile(`/proc/${pid}/stat`) ?? "");
}

function processExists(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch {
    return false;
  }
}

function tryReadFile(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return undefined;
  }
}
