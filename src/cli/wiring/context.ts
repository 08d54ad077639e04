import type { Settings } from "../../config/options.ts";
import type { Database } from "../../db/database.ts";
import type { Clock } from "../../model/instant.ts";
import { systemClock } from "../../platform/clock.ts";
import type { Log } from "../../platform/log.ts";
import { Metrics } from "../../platform/metrics.ts";
import type { Invocation } from "../invocation.ts";
import type { Configuration } from "./configuration.ts";

/** The dependencies that all roles in a process share. */
export interface ServiceContext {
  settings: Settings;
  configuration: Configuration;
  database: Database;
  log: Log;
  metrics: Metrics;
  clock: Clock;
}

interface ContextParts {
  configuration: Configuration;
  database: Database;
  metrics?: Metrics;
}

export function createServiceContext(
  { settings, log }: Invocation,
  { configuration, database, metrics = new Metrics() }: ContextParts,
): ServiceContext {
  return { settings, configuration, database, log, metrics, clock: systemClock };
}

/** Creates a metrics registry that also reports on the Node.js process itself. */
export function createProcessMetrics(): Metrics {
  const metrics = new Metrics();
  metrics.watchProcess();
  return metrics;
}
