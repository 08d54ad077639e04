import type { Settings } from "../../config/options.ts";
import type { Database } from "../../db/database.ts";
import type { Clock } from "../../model/instant.ts";
import type { GnocchiClient } from "../../openstack/gnocchi.ts";
import type { Log } from "../../platform/log.ts";
import type { Metrics } from "../../platform/metrics.ts";
import type { AlarmWriter } from "../store/alarm-writer.ts";

export interface EvaluatorContext {
  settings: Settings;
  database: Database;
  alarmWriter: AlarmWriter;
  gnocchi: GnocchiClient;
  log: Log;
  metrics: Metrics;
  clock: Clock;
}
