import { setTimeout } from "node:timers/promises";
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

/** Runs `work` now, and again that many seconds after each time it ends or fails. */
export function repeat(
  seconds: number,
  work: (signal: AbortSignal) => Promise<unknown>,
  onError: (error: unknown) => void,
): Running {
  const stopping = new AbortController();
  const { signal } = stopping;

  async function loop(): Promise<void> {
    while (!signal.aborted) {
      await work(signal).catch(onError);
      await pause(seconds * 1000, signal);
    }
  }

  const ended = loop();
  return {
    stop() {
      stopping.abort();
      return ended;
    },
  };
}
