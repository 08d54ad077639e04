import type { Database } from "../../db/database.ts";
import type { Intake } from "../../pipeline/intake.ts";
import type { Log } from "../../platform/log.ts";
import type { Metrics } from "../../platform/metrics.ts";
import type { Notification } from "../../wire/notification.ts";
import type { ReadingContext, Received } from "../published.ts";

export interface ListenerContext extends ReadingContext {
  database: Database;
  intake: Intake;
  log: Log;
  metrics: Metrics;
  convert(notification: Notification): Received;
}
