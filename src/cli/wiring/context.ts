import type { Settings } from "../../config/options.ts";
import type { Database } from "../../db/database.ts";
import type { Clock } from "../../model/instant.ts";
import type { Log } from "../../platform/log.ts";
import type { Metrics } from "../../platform/metrics.ts";
import type { Configuration } from "./configuration.ts";

/** What the roles of one process share. */
export interface ServiceContext {
  settings: Settings;
  configuration: Configuration;
  database: Database;
  log: Log;
  metrics: Metrics;
  clock: Clock;
}
