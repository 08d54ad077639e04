import type { Progress } from "../db/batches.ts";
import type { Invocation } from "./invocation.ts";

const REPORT_INTERVAL_MS = 2000;

/** Logs a running total periodically, and stops the work when the command is interrupted. */
export function reportProgress({ log, stopSignal }: Invocation, label: string): Progress {
  let total = 0;
  let reportedAt = Date.now();
  return {
    signal: stopSignal,
    onBatch(count) {
      total += count;
      if (Date.now() - reportedAt < REPORT_INTERVAL_MS) return;
      reportedAt = Date.now();
      log.info(`${label}: ${total} so far`);
    },
  };
}

export function failIfInterrupted({ stopSignal }: Invocation): void {
  if (stopSignal.aborted) throw new Error("Interrupted; run the command again to finish");
}

export function pluralize(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
