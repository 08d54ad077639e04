import { isErrorKind } from "../model/errors.ts";
import { sleep } from "./wait.ts";

/** Retries every second while the database is unavailable, until the signal aborts. */
export async function retryWhileUnavailable<Result>(
  work: () => Promise<Result>,
  signal: AbortSignal,
): Promise<Result> {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!isErrorKind(error, "unavailable") || signal.aborted) throw error;
      await sleep(1000, signal);
    }
  }
}
