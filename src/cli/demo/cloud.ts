/**
 * Generates the demo's samples, events and alarms. Every value is a pure function of time, so the
 * demo needs no saved state to continue after a restart.
 */
import type { JsonObject } from "../../model/json.ts";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const FLAVORS = { "m1.small": 1, "m1.medium": 2, "m1.large": 4, "m1.xlarge": 8 };
type Flavor = keyof typeof FLAVORS;
const MEBIBYTES_PER_CPU = 2048;
const BYTES_PER_BUSY_MILLISECOND = 180;
const RESIZE_INTERVAL = 9 * DAY;

interface Instance {
  name: string;
  project: string;
  region: string;
  /** The instance cycles through these flavors, one for each resize. */
  flavors: [Flavor, ...Flavor[]];
  /** The mean CPU utilization, from 0 to 1, and the amplitude of its daily cycle. */
  load: [mean: number, swing: number];
}

function instancesOf(
  project: string,
  region: string,
  kinds: Record<string, Pick<Instance, "flavors" | "load">>,
): Instance[] {
  return Object.entries(kinds).map(([name, kind]) => ({ name, project, region, ...kind }));
}

const INSTANCES = [
  ...instancesOf("demo-shop", "north", {
    "web-1": { flavors: ["m1.small", "m1.medium"], load: [0.45, 0.25] },
    "web-2": { flavors: ["m1.small"], load: [0.35, 0.2] },
    "orders-db": { flavors: ["m1.large"], load: [0.25, 0.1] },
  }),
  ...instancesOf("demo-shop", "south", { "web-3": { flavors: ["m1.small"], load: [0.2, 0.1] } }),
  ...instancesOf("demo-lab", "south", {
    solver: { flavors: ["m1.large", "m1.xlarge"], load: [0.91, 0.03] },
    notebook: { flavors: ["m1.medium"], load: [0.15, 0.08] },
  }),
  ...instancesOf("demo-media", "north", {
    encoder: { flavors: ["m1.medium", "m1.large", "m1.xlarge"], load: [0.6, 0.03] },
  }),
];

export const PROJECTS = [...new Set(INSTANCES.map(({ project }) => project))];

/** The offset keeps instances from being resized, or reaching peak load, at the same time. */
const timeOffsetOf = (instance: Instance) => INSTANCES.indexOf(instance) * 26 * HOUR;
const hostOf = (instance: Instance) =>
  `${instance.region}-${(INSTANCES.indexOf(instance) % 2) + 1}`;

function stateAt(instance: Instance, time: number) {
  const resizes = Math.floor((time - timeOffsetOf(instance)) / RESIZE_INTERVAL);
  const { flavors } = instance;
  return {
    flavor: flavors[resizes % flavors.length] ?? flavors[0],
    bootedAt: resizes * RESIZE_INTERVAL + timeOffsetOf(instance),
  };
}

/** Returns the integral of the CPU load, which is modelled as a mean plus three sine waves. */
function busyMillisecondsUntil(instance: Instance, time: number): number {
  const [mean, swing] = instance.load;
  const wave = (amplitude: number, period: number) =>
    ((amplitude * period) / (2 * Math.PI)) *
    Math.sin((2 * Math.PI * (time + timeOffsetOf(instance))) / period);
  return mean * time + wave(swing, DAY) + wave(0.02, 197 * MINUTE) + wave(0.035, 14 * MINUTE);
}

function ownersOf({ project }: Instance) {
  return { project_id: project, user_id: `${project}-owner` };
}

/** Returns the samples that a polling agent would publish at `time`. */
export function samplesAt(time: number): JsonObject[] {
  return INSTANCES.flatMap((instance) => {
    const { name, region, load } = instance;
    const { flavor, bootedAt } = stateAt(instance, time);
    const cpus = FLAVORS[flavor];
    const busy = busyMillisecondsUntil(instance, time) - busyMillisecondsUntil(instance, bootedAt);
    const common = {
      ...ownersOf(instance),
      source: "generated",
      timestamp: new Date(time).toISOString(),
    };
    const server = {
      ...common,
      resource_id: name,
      resource_metadata: {
        display_name: `${name} (generated)`,
        region,
        host: hostOf(instance),
        status: "active",
        flavor: { name: flavor },
        cpu_number: cpus,
      },
    };
    const volume = {
      ...common,
      resource_id: `${name}-disk`,
      resource_metadata: { display_name: `Disk of ${name} (generated)`, region, status: "in-use" },
    };
    const memory = cpus * MEBIBYTES_PER_CPU * (0.3 + load[0] / 2 + 0.05 * Math.sin(time / DAY));
    return [
      { ...server, ...reading("instance", "gauge", "instance", 1) },
      { ...server, ...reading("memory.usage", "gauge", "MB", memory) },
      { ...server, ...reading("cpu", "cumulative", "ns", busy * cpus * 1e6) },
      {
        ...server,
        ...reading("network.outgoing.bytes", "cumulative", "B", busy * BYTES_PER_BUSY_MILLISECOND),
      },
      { ...volume, ...reading("volume.size", "gauge", "GB", 20 * FLAVORS[instance.flavors[0]]) },
    ];
  });
}

function reading(name: string, type: string, unit: string, volume: number) {
  return { name, type, unit, volume: Math.round(volume) };
}

/**
 * Returns the events of the operations that ended after `since` and no later than `time`. Each
 * instance is resized or rebooted every nine days.
 */
export function eventsBetween(since: number, time: number): JsonObject[] {
  return INSTANCES.flatMap((instance) => {
    const { flavor, bootedAt } = stateAt(instance, time);
    if (bootedAt <= since) return [];
    const operation = instance.flavors.length > 1 ? "resize" : "reboot";
    const request = `req-${instance.name}-${bootedAt}`;
    const traits = {
      ...ownersOf(instance),
      resource_id: instance.name,
      instance_id: instance.name,
      instance_type: flavor,
      host: hostOf(instance),
      request_id: request,
      service: "generated",
    };
    const times = { start: bootedAt - 9000 * FLAVORS[flavor], end: bootedAt };
    return Object.entries(times).map(([stage, at]) => ({
      message_id: `${request}-${stage}`,
      event_type: `compute.instance.${operation}.${stage}`,
      generated: new Date(at).toISOString(),
      traits: Object.entries(traits).map(([name, value]) => [name, 1, value]),
    }));
  });
}

/** The alarm on `solver` always fires, and the alarm on `encoder` flips every few minutes. */
export function alarms(): JsonObject[] {
  const thresholds: Record<string, number> = { solver: 80, encoder: 60, "web-1": 85 };
  return INSTANCES.flatMap((instance) => {
    const threshold = thresholds[instance.name];
    if (threshold === undefined) return [];
    return {
      ...ownersOf(instance),
      name: `${instance.name} is busy`,
      description: "Watches a generated instance.",
      type: "threshold",
      severity: threshold >= 80 ? "critical" : "moderate",
      alarm_actions: ["log://"],
      ok_actions: ["log://"],
      threshold_rule: {
        meter_name: "cpu_util",
        comparison_operator: "gt",
        threshold,
        period: 120,
        query: [{ field: "resource_id", op: "eq", value: instance.name }],
      },
    };
  });
}
