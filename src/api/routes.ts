/** The table of all routes. */
import type { Settings } from "../config/options.ts";
import type { Database } from "../db/database.ts";
import type { Clock } from "../model/instant.ts";
import type { Metrics } from "../platform/metrics.ts";
import type { Route } from "./http/route.ts";
import { meterRoute } from "./metering/meters.ts";
import { postSamplesRoute, type SampleIntake } from "./metering/post-samples.ts";
import { resourceRoutes } from "./metering/resources.ts";
import { sampleRoutes } from "./metering/samples.ts";
import { statisticsRoutes } from "./metering/statistics.ts";
import { serviceRoutes } from "./service-routes.ts";

export interface RouteContext {
  settings: Settings;
  database: Database;
  metrics: Metrics;
  clock: Clock;
  intake: SampleIntake;
}

export function allRoutes({ settings, database, metrics, clock, intake }: RouteContext): Route[] {
  return [
    ...serviceRoutes(database, metrics),
    postSamplesRoute(intake, settings, clock),
    ...sampleRoutes(settings),
    ...statisticsRoutes(settings),
    meterRoute(settings),
    ...resourceRoutes(settings),
  ];
}
