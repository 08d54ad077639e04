import type { Database } from "../../db/database.ts";
import type { Ingester } from "../../pipeline/ingester.ts";
import type { Log } from "../../platform/log.ts";
import type { Metrics } from "../../platform/metrics.ts";
import type { Notification } from "../../wire/notification.ts";
import type { ParseContext, Received } from "../published.ts";

export interface ListenerContext extends ParseContext {
  database: Database;
  ingester: Ingester;
  log: Log;
  metrics: Metrics;
  convert(notification: Notification): Received;
}
