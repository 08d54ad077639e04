/** The running Postgres of a cluster, whichever process started it. */
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pause } from "../../platform/timers.ts";

export interface Postmaster {
  pid: number;
  socketDirectory: string;
  isReady: boolean;
}

const PID_FILE = "postmaster.pid";

/** Clears away the lock files of a server that was killed, if their pid is taken or a zombie's. */
export function findPostmaster(clusterDirectory: string): Postmaster | undefined {
  const lines = readIfThere(join(clusterDirectory, PID_FILE))?.split("\n");
  if (!lines?.[0]) return undefined;
  const [pid, , , , socketDirectory = "", , , status = ""] = lines;
  if (isPostgres(Number(pid))) {
    return { pid: Number(pid), socketDirectory, isReady: status.trim() === "ready" };
  }
  if (exists(Number(pid))) {
    rmSync(join(clusterDirectory, PID_FILE), { force: true });
    if (socketDirectory) rmSync(join(socketDirectory, ".s.PGSQL.5432.lock"), { force: true });
  }
  return undefined;
}

export async function stopPostmaster({ pid }: Postmaster): Promise<void> {
  // "Fast" shutdown: ends the sessions and writes a checkpoint.
  process.kill(pid, "SIGINT");
  while (isPostgres(pid)) await pause(20);
}

function isPostgres(pid: number): boolean {
  if (process.platform !== "linux") return exists(pid);
  return /^\d+ \(postgres\) [^ZX]/.test(readIfThere(`/proc/${pid}/stat`) ?? "");
}

function exists(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch {
    return false;
  }
}

function readIfThere(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return undefined;
  }
}
