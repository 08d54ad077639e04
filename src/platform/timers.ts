import { setTimeout } from "node:timers/promises";
import { isFault } from "../model/errors.ts";
import { type Instant, MILLISECOND } from "../model/instant.ts";

export function systemClock(): Instant {
  return BigInt(Date.now()) * MILLISECOND;
}

/** Waits, but no longer than until the signal. */
export async function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  await setTimeout(milliseconds, undefined, { signal }).catch(() => {});
}

export interface Running {
  /** Resolves when the work under way has ended. */
  stop(): Promise<void>;
}

export interface Repeating extends Running {
  /** Runs it again at once, or as soon as the run under way has ended. */
  wake(): void;
}

/** Runs `work` now, and again that many seconds after each time it ends or fails. */
export function repeat(
  seconds: number,
  work: (signal: AbortSignal) => Promise<unknown>,
  onError: (error: unknown) => void,
): Repeating {
  const stopping = new AbortController();
  let waking = new AbortController();

  async function loop(): Promise<void> {
    while (!stopping.signal.aborted) {
      waking = new AbortController();
      await work(stopping.signal).catch(onError);
      await pause(seconds * 1000, waking.signal);
    }
  }

  const ended = loop();
  return {
    wake: () => waking.abort(),
    stop() {
      stopping.abort();
      waking.abort();
      return ended;
    },
  };
}

/** Stops waiting for work that cannot itself be stopped. */
export async function within<Result>(
  work: Promise<Result>,
  limit: { seconds: number; complaint: string; signal?: AbortSignal | undefined },
): Promise<Result> {
  const done = new AbortController();
  const ending = limit.signal ? AbortSignal.any([done.signal, limit.signal]) : done.signal;
  const givingUp = pause(limit.seconds * 1000, ending).then(() => {
    throw new Error(
      limit.signal?.aborted ? "Interrupted" : `${limit.complaint} within ${limit.seconds} s`,
    );
  });
  return Promise.race([work, givingUp]).finally(() => done.abort());
}

/** Tries again for as long as the database is away, or until the signal. */
export async function outlastOutage<Result>(
  work: () => Promise<Result>,
  signal: AbortSignal,
): Promise<Result> {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!isFault(error, "unavailable") || signal.aborted) throw error;
      await pause(1000, signal);
    }
  }
}
