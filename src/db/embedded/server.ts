/**
 * Shares the embedded Postgres of a data directory between processes. The first process starts the
 * server and the last one to leave stops it. A server left running after a `kill -9` is reused.
 */
import type { ChildProcess } from "node:child_process";
import { resolve } from "node:path";
import postgres from "postgres";
import { codeOf, messageOf, misconfigured } from "../../model/errors.ts";
import type { Log } from "../../platform/log.ts";
import { repeat } from "../../platform/repeat.ts";
import { sleep } from "../../platform/wait.ts";
import { LOCK_SPACE, LOCKS } from "../locks.ts";
import { Cluster, SUPERUSER } from "./cluster.ts";
import { findPostmaster, type Postmaster, stopPostmaster } from "./postmaster.ts";

export interface EmbeddedServer {
  url: string;
  leave(): Promise<void>;
}

/** The backends of a killed server take a moment to exit, and block a new server until they do. */
const MAX_START_ATTEMPTS = 20;
const RETRY_DELAY_MILLISECONDS = 250;
const CHECK_INTERVAL_SECONDS = 1;

export async function joinEmbeddedServer(dataDirectory: string, log: Log): Promise<EmbeddedServer> {
  const cluster = new Cluster(resolve(dataDirectory));
  let usageLock = await acquireUsageLock(cluster);

  const watch = repeat(
    CHECK_INTERVAL_SECONDS,
    async (signal) => {
      if (usageLock.isHeld()) return;
      log.warn("Lost the connection to the embedded database; restarting it");
      usageLock = await acquireUsageLock(cluster, signal);
    },
    (error) => log.error(messageOf(error)),
  );

  return {
    url: usageLock.url,
    async leave() {
      await watch.stop();
      const postmaster = findPostmaster(cluster.directory);
      if (postmaster && (await usageLock.isLast())) await stopPostmaster(postmaster);
      await usageLock.release();
    },
  };
}

/**
 * A session that holds a shared advisory lock, to show other processes that the server is in use.
 */
interface UsageLock {
  url: string;
  isHeld(): boolean;
  /**
   * Checks whether this process is the last user. If it is, no other process can join afterwards.
   */
  isLast(): Promise<boolean>;
  release(): Promise<void>;
}

async function acquireUsageLock(cluster: Cluster, signal?: AbortSignal): Promise<UsageLock> {
  for (let attempt = 1; ; attempt++) {
    const postmaster = await ensureRunning(cluster, signal);
    try {
      if (postmaster) return await connect(postmaster);
      throw misconfigured(`Cannot start the embedded database: ${cluster.startFailure()}`);
    } catch (error) {
      if (attempt === MAX_START_ATTEMPTS || signal?.aborted) throw error;
      if (codeOf(error) === "EACCES")
        throw misconfigured(`Permission denied: ${cluster.directory} belongs to another user`);
      await sleep(RETRY_DELAY_MILLISECONDS);
    }
  }
}

/** Waits for as long as crash recovery takes. Returns undefined if the server fails to start. */
async function ensureRunning(
  cluster: Cluster,
  signal: AbortSignal | undefined,
): Promise<Postmaster | undefined> {
  let started: ChildProcess | undefined;
  while (!signal?.aborted) {
    const postmaster = findPostmaster(cluster.directory);
    if (postmaster?.isReady) return postmaster;
    if (!postmaster) {
      if (started && (started.exitCode !== null || started.signalCode !== null)) break;
      started ??= cluster.start().on("error", () => {});
    }
    await sleep(20);
  }
  return undefined;
}

async function connect({ socketDirectory }: Postmaster): Promise<UsageLock> {
  const host = encodeURIComponent(socketDirectory);
  const url = `postgres://${SUPERUSER}@localhost/postgres?host=${host}&port=5432&sslmode=disable`;
  let isHeld = true;
  const session = postgres(url, {
    max: 1,
    max_lifetime: 0,
    idle_timeout: 0,
    connect_timeout: 5,
    onnotice: () => {},
    onclose: () => {
      isHeld = false;
    },
  });
  const lock = session.unsafe(`${LOCK_SPACE}, ${LOCKS.embeddedServer}`);
  const release = () => session.end({ timeout: 0 });
  try {
    await session`select pg_advisory_lock_shared(${lock})`;
  } catch (error) {
    await release();
    throw error;
  }

  async function isLast(): Promise<boolean> {
    // Unlocking first ensures that if two processes leave at once, one of them sees itself as last.
    await session`select pg_advisory_unlock_shared(${lock})`;
    const [tried] = await session`select pg_try_advisory_lock(${lock}) as granted`;
    return tried?.granted === true;
  }

  return { url, isHeld: () => isHeld, isLast: () => isLast().catch(() => false), release };
}
