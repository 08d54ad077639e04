/** These routes describe the server itself: its versions, capabilities, health and metrics. */
import type { Database } from "../db/database.ts";
import { AGGREGATE_FUNCTIONS } from "../metering/index.ts";
import type { Metrics } from "../platform/metrics.ts";
import { OBJECT, record, STRING } from "./http/response-schema.ts";
import { json, type Route, route } from "./http/route.ts";

const FEATURES = [
  ...["meters", "resources", "samples", "statistics"].flatMap((subject) => [
    `${subject}:query:simple`,
    `${subject}:query:metadata`,
  ]),
  "samples:query:complex",
  "events:query:simple",
  "events:query:complex",
  ...["alarms", "alarms:history"].flatMap((subject) => [
    `${subject}:query:simple`,
    `${subject}:query:complex`,
  ]),
  "statistics:query:complex",
  "statistics:groupby",
  "statistics:aggregation:standard",
  ...AGGREGATE_FUNCTIONS.map((func) => `statistics:aggregation:selectable:${func}`),
];

const CAPABILITIES = {
  api: Object.fromEntries(FEATURES.map((feature) => [feature, true])),
  storage: { "storage:production_ready": true },
  alarm_storage: { "storage:production_ready": true },
  event_storage: { "storage:production_ready": true },
};

function describeVersion(baseUrl: string) {
  return {
    id: "v2",
    status: "stable",
    updated: "2013-02-13T00:00:00Z",
    links: [
      { rel: "self", href: `${baseUrl}/v2` },
      { rel: "describedby", type: "text/html", href: "http://docs.openstack.org/" },
    ],
    "media-types": [
      { base: "application/json", type: "application/vnd.openstack.telemetry-v2+json" },
    ],
  };
}

export function serviceRoutes(database: Database, metrics: Metrics): Route[] {
  return [
    route({
      method: "GET",
      path: "/",
      summary: "List API versions",
      access: "anyone",
      response: { status: 200, schema: record({ versions: OBJECT }) },
      handle: ({ baseUrl }) => json({ versions: { values: [describeVersion(baseUrl)] } }),
    }),
    route({
      method: "GET",
      path: "/v2",
      summary: "Get this API version",
      access: "anyone",
      response: { status: 200, schema: record({ version: OBJECT }) },
      handle: ({ baseUrl }) => json({ version: describeVersion(baseUrl) }),
    }),
    route({
      method: "GET",
      path: "/v2/capabilities",
      summary: "List the supported features",
      access: "read",
      response: { status: 200, schema: OBJECT },
      handle: () => json(CAPABILITIES),
    }),
    route({
      method: "GET",
      path: "/healthcheck",
      summary: "Check that the database is available",
      access: "anyone",
      response: { status: 200, schema: record({ status: STRING }) },
      async handle() {
        await database.ping();
        return json({ status: "ok" });
      },
    }),
    route({
      method: "GET",
      path: "/metrics",
      summary: "Get the server's metrics in the Prometheus text format",
      access: "admin",
      response: { status: 200 },
      handle: async () => ({
        status: 200,
        contentType: metrics.contentType,
        text: await metrics.text(),
      }),
    }),
  ];
}
