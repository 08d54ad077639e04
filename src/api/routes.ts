/** Assembles the routes of all features. */

import type { Trusts } from "../alarms/actions/trusts.ts";
import type { AlarmWriter } from "../alarms/store/alarm-writer.ts";
import { MetadataLoader } from "../metering/index.ts";
import type { Metrics } from "../platform/metrics.ts";
import { alarmRoutes } from "./alarms/alarms.ts";
import { alarmListRoutes } from "./alarms/lists.ts";
import { quotaRoutes } from "./alarms/quotas.ts";
import { adjustmentRoutes } from "./billing/adjustments.ts";
import { invoiceRoutes } from "./billing/invoices.ts";
import type { BillingContext } from "./billing/shared.ts";
import { usageRoutes } from "./billing/usage.ts";
import { consoleRoutes } from "./console.ts";
import { eventCatalogRoutes } from "./events/catalog.ts";
import { eventTypeRoutes } from "./events/event-types.ts";
import { eventRoutes } from "./events/events.ts";
import { streamRoute } from "./events/streams.ts";
import type { Route } from "./http/route.ts";
import { type IngestContext, ingestRoutes } from "./ingest.ts";
import { averageRoutes } from "./metering/averages.ts";
import { meterRoute } from "./metering/meters.ts";
import { postSamplesRoute } from "./metering/post-samples.ts";
import { resourceRoutes } from "./metering/resources.ts";
import { sampleRoutes } from "./metering/samples.ts";
import { statisticsRoutes } from "./metering/statistics.ts";
import { withOpenApi } from "./openapi.ts";
import { serviceRoutes } from "./service-routes.ts";
import { signInRoutes } from "./sign-in.ts";

export interface RouteContext extends IngestContext, BillingContext {
  alarmWriter: AlarmWriter;
  trusts: Trusts;
  metrics: Metrics;
}

export function allRoutes(context: RouteContext): Route[] {
  const { settings, database, metrics, clock, ingester, alarmWriter } = context;
  const metadata = new MetadataLoader();
  const api = [
    ...serviceRoutes(database, metrics),
    ...signInRoutes(settings),
    postSamplesRoute(ingester, settings, clock),
    // Order matters: a fixed path must come before any pattern that also matches it.
    ...statisticsRoutes(settings),
    ...sampleRoutes(settings, metadata),
    ...averageRoutes(settings),
    meterRoute(settings),
    ...resourceRoutes(settings, metadata),
    ...eventCatalogRoutes(),
    ...eventRoutes(settings),
    streamRoute(settings),
    ...eventTypeRoutes(),
    ...ingestRoutes(context),
    ...alarmRoutes(alarmWriter, context.trusts, settings),
    ...alarmListRoutes(settings),
    ...quotaRoutes(database, settings),
    ...usageRoutes(context),
    ...invoiceRoutes(context),
    ...adjustmentRoutes(context),
  ];
  return [...withOpenApi(api), ...consoleRoutes()];
}
