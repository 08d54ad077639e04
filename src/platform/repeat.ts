import { sleep } from "./wait.ts";

export interface Running {
  /** Resolves when the work in progress has finished. */
  stop(): Promise<void>;
}

export interface Repeating extends Running {
  /** Starts the next run immediately, or as soon as the current run has finished. */
  wake(): void;
}

/** Runs `work` now, and again `seconds` after each run finishes or fails. */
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
      await sleep(seconds * 1000, waking.signal);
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
