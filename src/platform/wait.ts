import { setTimeout } from "node:timers/promises";

/** Waits for the given time. Resolves early, without an error, if the signal aborts. */
export async function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  await setTimeout(milliseconds, undefined, { signal }).catch(() => {});
}

/**
 * Rejects if `work` takes too long or the signal aborts. The work itself is not cancelled.
 * @param limit its `message` starts the error, as in "No response" + " within 5 s"
 */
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
