import { setTimeout } from "node:timers/promises";

/** Waits, but no longer than until the signal. */
export async function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  await setTimeout(milliseconds, undefined, { signal }).catch(() => {});
}

/** Stops waiting for work that cannot itself be stopped. */
export async function withTimeout<Result>(
  work: Promise<Result>,
  limit: { seconds: number; message: string; signal?: AbortSignal | undefined },
): Promise<Result> {
  const done = new AbortController();
  const ending = limit.signal ? AbortSignal.any([done.signal, limit.signal]) : done.signal;
  const timeout = sleep(limit.seconds * 1000, ending).then(() => {
    throw new Error(
      limit.signal?.aborted ? "Interrupted" : `${limit.message} within ${limit.seconds} s`,
    );
  });
  return Promise.race([work, timeout]).finally(() => done.abort());
}
