/**
 * Defines the data in each release's database dump. Add to it freely, but do not remove anything
 * that `AFTER_UPGRADE` depends on.
 */

const OWNER = { resource_id: "vm-1", project_id: "red", user_id: "ann" };

const TYPED = {
  flavor: { name: "m1.tiny", vcpus: 1 },
  up: true,
  tags: ["a", 2],
  note: "é ☃",
  none: null,
};

const instance = (poll, resource_id = "vm-1") => ({
  ...OWNER,
  name: "instance",
  volume: 1,
  id: `poll-${poll}-of-${resource_id}`,
  type: "gauge",
  unit: "instance",
  resource_id,
  timestamp: new Date(Date.UTC(2026, 0, 1, 22, poll * 10)).toISOString(),
  resource_metadata: { ...TYPED, instance_type: poll < 20 ? "m1.tiny" : "m1.small" },
});

const counter = (minute, volume) => ({
  ...OWNER,
  id: `00000000-0000-4000-8000-00000000000${minute}`,
  name: "disk.read.bytes",
  type: "cumulative",
  unit: "B",
  volume,
  timestamp: `2026-01-01T10:0${minute}:00`,
});

const posted = (counter_volume, timestamp) => ({
  counter_name: "load",
  counter_type: "gauge",
  counter_unit: "%",
  counter_volume,
  resource_id: "vm/2 ü",
  project_id: "blue",
  timestamp,
});

function phaseOf(action, phase, second) {
  return {
    message_id: `${action}-${phase}`,
    event_type: `compute.instance.${action}.${phase}`,
    generated: `2026-01-01T00:00:0${second}.000001`,
    traits: [
      ...["request_id", "instance_id", "resource_id"].map((name) => [name, 1, action]),
      ["project_id", 1, "red"],
      ["host", 1, "compute-1"],
      ["vcpus", 2, 4],
      ["share", 3, 0.25],
      ["launched_at", 4, "2026-01-01T00:00:00"],
    ],
  };
}

const alarm = (name, type, rule, more) => ({
  name,
  type,
  project_id: "red",
  alarm_actions: ["log://"],
  [`${type}_rule`]: rule,
  ...more,
});

const polls = (first, end) => Array.from({ length: end - first }, (_, n) => instance(first + n));
const HIGH = { meter_name: "load", comparison_operator: "gt", threshold: 80 };

/** These are sent while all roles run. Afterwards everything is sealed. */
export const EARLY_POSTS = [
  ["/v2/ingest/samples", [...polls(0, 30), counter(0, 0), counter(1, 600)]],
  [
    "/v2/meters/load",
    [0.1, 1e305, -7].map((volume) => posted(volume, "2026-01-01T12:00:00.000001")),
  ],
  ["/v2/alarms", alarm("paused", "event", { event_type: "*.pause.end" })],
  [
    "/v2/alarms",
    alarm("high", "threshold", HIGH, {
      time_constraints: [{ name: "night", start: "0 22 * * *", duration: 60 }],
    }),
  ],
  ["/v2/alarms", alarm("either", "composite", { or: [{ type: "threshold", ...HIGH }] })],
  ["/v2/quotas", { project_id: "blue", quotas: [{ resource: "alarms", limit: 3 }] }],
  [
    "/v2/ingest/events",
    [phaseOf("pause", "start", 1), phaseOf("pause", "end", 3), phaseOf("resize", "start", 4)],
  ],
  ["/v2/billing/invoices", { project_id: "red", start: "2026-01-01", end: "2026-01-02T02:00:00" }],
];

/** These are sent while no housekeeper runs, so that the alarm's action is not delivered. */
export const POSTS_LEFT_IN_OUTBOX = [
  ["/v2/alarms", alarm("deleted", "event", { event_type: "*.delete.end" })],
  ["/v2/ingest/events", [phaseOf("delete", "end", 4)]],
];

/** These are sent while only the API runs, so that they leave fresh rows and pending work. */
export const LATE_POSTS = [
  ["/v2/ingest/samples", [...polls(30, 33), instance(2, "vm-3")]],
  ["/v2/alarms", alarm("rebooted", "event", { event_type: "*.reboot.end" })],
  ["/v2/ingest/events", [phaseOf("reboot", "start", 5), phaseOf("reboot", "end", 7)]],
];

/** The upgrade test sends these to check that a later release resumes from the stored state. */
export const AFTER_UPGRADE = {
  duplicates: [instance(0), instance(31)],
  nextReading: counter(2, 1800),
  closingEvent: phaseOf("resize", "end", 9),
  lateCreation: {
    message_id: "late-creation",
    publisher_id: "compute.compute-1",
    event_type: "compute.instance.create.end",
    priority: "INFO",
    timestamp: "2026-01-01 00:00:00",
    payload: { instance_id: "vm-1", tenant_id: "red", instance_type: "m1.tiny", state: "active" },
  },
};

export const RECORDED_PATHS = [
  "/v2/samples?limit=1000",
  "/v2/samples?limit=7",
  "/v2/samples/poll-3-of-vm-1",
  "/v2/meters",
  "/v2/resources",
  "/v2/meters/statistics",
  "/v2/meters/load?limit=2",
  "/v2/meters/instance/statistics?period=3600&q.field=timestamp&q.op=ge&q.value=2026-01-01",
  "/v2/meters/instance/statistics?groupby=metadata.instance_type&q.field=metadata.flavor.vcpus&q.value=1",
  "/v2/meters/load/statistics?c=stddev&c=first&c=last",
  "/v2/events?q.field=all_tenants&q.value=true",
  "/v2/events?q.field=all_tenants&q.value=true&q.field=host&q.value=compute-1",
  "/v2/event_types",
  "/v2/event_types/compute.instance.pause.end/traits",
  "/v2/streams",
  "/v2/alarms",
  "/v2/quotas?project_id=blue",
  "/v2/billing/invoices",
];
