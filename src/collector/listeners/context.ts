import type { Database } from "../../db/database.ts";
import { isFault } from "../../model/errors.ts";
import type { Intake } from "../../pipeline/intake.ts";
import type { Log } from "../../platform/log.ts";
import type { Metrics } from "../../platform/metrics.ts";
import { pause } from "../../platform/timers.ts";
import type { Notification } from "../../wire/notification.ts";
import type { ReadingContext, Received } from "../published.ts";

export interface ListenerContext extends ReadingContext {
  database: Database;
  intake: Intake;
  log: Log;
  metrics: Metrics;
  convert(notification: Notification): Received;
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
      await pause(1000);
    }
  }
}
