/**
 * The embedded Postgres of a data directory. Any number of processes may use it: the first one
 * starts it, the last one to leave stops it, and one that outlived a `kill -9` is taken over.
 */
import type { ChildProcess } from "node:child_process";
import { resolve } from "node:path";
import postgres from "postgres";
import { codeOf, messageOf, misconfigured } from "../../model/errors.ts";
import type { Log } from "../../platform/log.ts";
import { pause, repeat } from "../../platform/timers.ts";
import { LOCK_SPACE, LOCKS } from "../locks.ts";
import { Cluster, SUPERUSER } from "./cluster.ts";
import { findPostmaster, type Postmaster, stopPostmaster } from "./postmaster.ts";

export interface EmbeddedServer {
  url: string;
  leave(): Promise<void>;
}

/** The backends of a killed server take a moment to go, and block a new one until then. */
const START_ATTEMPTS = 20;
const MILLISECONDS_BETWEEN_ATTEMPTS = 250;
const SECONDS_BETWEEN_CHECKS = 1;

export async function joinEmbeddedServer(dataDirectory: string, log: Log): Promise<EmbeddedServer> {
  const cluster = new Cluster(resolve(dataDirectory));
  let seat = await takeSeat(cluster);

  const watch = repeat(
    SECONDS_BETWEEN_CHECKS,
    async (signal) => {
      if (seat.isHeld()) return;
      log.warn("The embedded database went away; starting it again");
      seat = await takeSeat(cluster, signal);
    },
    (error) => log.error(messageOf(error)),
  );

  return {
    url: seat.url,
    async leave() {
      await watch.stop();
      const postmaster = findPostmaster(cluster.directory);
      if (postmaster && (await seat.isLast())) await stopPostmaster(postmaster);
      await seat.release();
    },
  };
}

/** A session that holds a shared lock, and so tells others that the server is in use. */
interface Seat {
  url: string;
  isHeld(): boolean;
  /** If so, nobody else can join any more. */
  isLast(): Promise<boolean>;
  release(): Promise<void>;
}

async function takeSeat(cluster: Cluster, signal?: AbortSignal): Promise<Seat> {
  for (let attempt = 1; ; attempt++) {
    const postmaster = await ensureRunning(cluster, signal);
    try {
      if (postmaster) return await sitDown(postmaster);
      throw misconfigured(`The embedded database does not start: ${cluster.startFailure()}`);
    } catch (error) {
      if (attempt === START_ATTEMPTS || signal?.aborted) throw error;
      if (codeOf(error) === "EACCES") throw misconfigured(`${cluster.directory} is not yours`);
      await pause(MILLISECONDS_BETWEEN_ATTEMPTS);
    }
  }
}

/** Waits for as long as recovery takes. Undefined if the server gave up. */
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
    await pause(20);
  }
  return undefined;
}

async function sitDown({ socketDirectory }: Postmaster): Promise<Seat> {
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
    // Letting go first means that of two who leave at once, one finds itself last.
    await session`select pg_advisory_unlock_shared(${lock})`;
    const [tried] = await session`select pg_try_advisory_lock(${lock}) as granted`;
    return tried?.granted === true;
  }

  return { url, isHeld: () => isHeld, isLast: () => isLast().catch(() => false), release };
}
