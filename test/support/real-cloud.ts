/**
 * Simulates a cloud that reports as today's OpenStack does, and that knows its own true usage.
 *
 * Nova and Cinder send legacy notifications. Agents poll Ceilometer's default meters, among which
 * there is no `instance`, and they report nothing for a guest that is shut off. Everything follows
 * from the seed. Times are in milliseconds since the epoch.
 */
import { hash } from "node:crypto";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const CLOUD_START = Date.UTC(2026, 0, 1);
export const POLL_INTERVAL = 5 * MINUTE;

export interface Flavor {
  name: string;
  vcpus: number;
  ram: number;
  disk: number;
}

export const FLAVORS: readonly Flavor[] = [
  { name: "m1.small", vcpus: 1, ram: 2048, disk: 20 },
  { name: "m1.medium", vcpus: 2, ram: 4096, disk: 40 },
  { name: "m1.large", vcpus: 4, ram: 8192, disk: 80 },
  { name: "m1.xlarge", vcpus: 8, ram: 16384, disk: 160 },
];

export interface CloudOptions {
  seed?: string;
  /** The number of instances that exist throughout. */
  size?: number;
  days?: number;
  /** The instances that come and go each day, as a share of `size`. Some live between two polls. */
  churn?: number;
  guestsPerHost?: number;
}

/** A phase lasts until the next one. */
export interface Phase {
  from: number;
  flavor: Flavor;
  state: "building" | "active" | "stopped" | "shelved_offloaded" | "deleted";
  /** The action that led to the phase, as Nova's event types spell it. */
  action: string;
}

export interface Guest {
  id: string;
  number: number;
  projectId: string;
  host: string;
  createdAt: number;
  /** It is infinite if the guest outlives the simulation. */
  deletedAt: number;
  phases: Phase[];
  /** The share of its CPUs and memory that it uses. */
  load: number;
  /** A volume lives as long as its guest. */
  volume?: { id: string; gigabytes: number };
}

export interface Cloud {
  seed: string;
  start: number;
  end: number;
  guests: Guest[];
}

export interface Interval {
  start: number;
  end: number;
}

type Message = Record<string, unknown>;

const hex = (text: string, length: number) => hash("sha256", text).slice(0, length);
const uuid = (text: string) => hex(text, 32).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
/** Returns a number from 0 to 1 that depends only on the text. */
const chance = (text: string) => Number.parseInt(hex(text, 12), 16) / 2 ** 48;
const isoTime = (time: number) => new Date(time).toISOString().replace("Z", "000");
const busTime = (time: number) => isoTime(time).replace("T", " ");

export function simulateCloud({
  seed = "a",
  size = 20,
  days = 2,
  churn = 0.2,
  guestsPerHost = 10,
}: CloudOptions = {}): Cloud {
  const [start, end] = [CLOUD_START, CLOUD_START + days * DAY];

  function createGuest(number: number): Guest {
    const roll = (what: string) => chance(`${seed}/${number}/${what}`);
    const isPermanent = number < size;
    const createdAt = Math.round(
      isPermanent ? start - HOUR * (0.2 + 0.7 * roll("born")) : start + roll("born") * days * DAY,
    );
    // Short lives range from two minutes to ten hours.
    const lifeEnd = createdAt + Math.round(2 * MINUTE * 300 ** roll("life"));
    const deletedAt = isPermanent || lifeEnd >= end ? Number.POSITIVE_INFINITY : lifeEnd;
    const flavor = FLAVORS[Math.floor(roll("flavor") * 3)];

    const phases: Phase[] = [{ from: createdAt, flavor, state: "active", action: "create" }];
    if (isPermanent) phases.push(...laterPhases(flavor, { start: createdAt, end }, roll));
    if (deletedAt < end) {
      phases.push({ from: deletedAt, flavor, state: "deleted", action: "delete" });
    }
    const project = Math.floor(roll("project") ** 2 * Math.max(2, size / 10));
    const volume = { id: uuid(`${seed}/volume/${number}`), gigabytes: 10 * (1 + (number % 7)) };
    return {
      id: uuid(`${seed}/instance/${number}`),
      number,
      projectId: hex(`${seed}/project/${project}`, 32),
      host: `compute-${number % Math.ceil(size / guestsPerHost)}`,
      createdAt,
      deletedAt,
      phases,
      load: roll("load"),
      volume: number % 2 === 0 ? volume : undefined,
    };
  }

  const count = Math.round(size * (1 + churn * days));
  return { seed, start, end, guests: Array.from({ length: count }, (_, n) => createGuest(n)) };
}

/** A tenth of the guests are resized, a tenth are stopped for a while, and a tenth are shelved. */
function laterPhases(flavor: Flavor, life: Interval, roll: (what: string) => number): Phase[] {
  const at = (share: number) => Math.round(life.start + (life.end - life.start) * share);
  const [early, late] = [at(0.2 + 0.2 * roll("early")), at(0.6 + 0.3 * roll("late"))];
  const fate = roll("fate");
  if (fate < 0.1) {
    const larger = FLAVORS[FLAVORS.indexOf(flavor) + 1];
    return [{ from: early, flavor: larger, state: "active", action: "finish_resize" }];
  }
  if (fate < 0.2) {
    return [
      { from: early, flavor, state: "stopped", action: "power_off" },
      { from: late, flavor, state: "active", action: "power_on" },
    ];
  }
  if (fate < 0.3) {
    return [
      { from: early, flavor, state: "shelved_offloaded", action: "shelve_offload" },
      { from: late, flavor, state: "active", action: "unshelve" },
    ];
  }
  return [];
}

function phaseAt({ phases }: Guest, time: number): Phase | undefined {
  return phases.findLast(({ from }) => from <= time);
}

export interface TrueUsage {
  hoursByFlavor: Record<string, number>;
  instanceHours: number;
  volumeGigabyteHours: number;
}

/** @param states the states in which an instance counts */
export function trueUsage(
  cloud: Cloud,
  { start = cloud.start, end = cloud.end, states = ["active", "stopped"] } = {},
): TrueUsage {
  const hoursBetween = (from: number, to: number) =>
    Math.max(0, Math.min(to, end) - Math.max(from, start)) / HOUR;
  const usage: TrueUsage = { hoursByFlavor: {}, instanceHours: 0, volumeGigabyteHours: 0 };
  for (const { phases, volume, createdAt, deletedAt } of cloud.guests) {
    for (const [index, { from, flavor, state }] of phases.entries()) {
      if (!states.includes(state)) continue;
      const hours = hoursBetween(from, phases[index + 1]?.from ?? end);
      usage.hoursByFlavor[flavor.name] = (usage.hoursByFlavor[flavor.name] ?? 0) + hours;
      usage.instanceHours += hours;
    }
    usage.volumeGigabyteHours += (volume?.gigabytes ?? 0) * hoursBetween(createdAt, deletedAt);
  }
  return usage;
}

export interface NotificationOptions {
  /** The time between Nova's `exists` notifications. By default Nova sends none. */
  auditPeriod?: number;
  /** The share of deletions of which no notification arrives, for the guest or for its volume. */
  lostDeletions?: number;
}

/** Returns the messages for `POST /v2/ingest/notifications`, in time order. */
export function notificationsOf(
  cloud: Cloud,
  { auditPeriod, lostDeletions = 0 }: NotificationOptions = {},
): Message[] {
  // The lost ones are spread evenly, so that even a small cloud loses its share.
  const deleted = cloud.guests.filter(({ deletedAt }) => deletedAt < cloud.end);
  const lost = deleted.filter(
    (_, n) => Math.ceil((n + 1) * lostDeletions) > Math.ceil(n * lostDeletions),
  );
  return cloud.guests
    .flatMap((guest) => {
      const isDeletionHeard = deleted.includes(guest) && !lost.includes(guest);
      return [
        ...instanceNotifications(guest, isDeletionHeard),
        ...volumeNotifications(guest, isDeletionHeard),
        ...(auditPeriod ? auditsOf(cloud, guest, auditPeriod) : []),
      ];
    })
    .sort((a, b) => a.timestamp.localeCompare(b.timestamp));
}

function instanceNotifications(guest: Guest, isDeletionHeard: boolean) {
  return guest.phases.flatMap((phase, index) => {
    if (phase.state === "deleted" && !isDeletionHeard) return [];
    const before = guest.phases[index - 1] ?? { ...phase, state: "building" };
    return [
      fromNova(guest, `${phase.action}.start`, phase.from - 20_000, before),
      fromNova(guest, "update", phase.from - 4000, before, { old_state: before.state }),
      fromNova(guest, `${phase.action}.end`, phase.from, phase),
    ];
  });
}

function auditsOf(cloud: Cloud, guest: Guest, period: number) {
  const audits = [];
  for (let periodEnd = cloud.start; periodEnd <= cloud.end; periodEnd += period) {
    const delay = Math.round(chance(`${cloud.seed}/${guest.host}/${periodEnd}`) * MINUTE);
    const time = periodEnd + delay + guest.number;
    const phase = phaseAt(guest, time);
    if (!phase || phase.state === "deleted") continue;
    audits.push(
      fromNova(guest, "exists", time, phase, {
        audit_period_beginning: busTime(periodEnd - period).slice(0, 19),
        audit_period_ending: busTime(periodEnd).slice(0, 19),
      }),
    );
  }
  return audits;
}

function volumeNotifications(guest: Guest, isDeletionHeard: boolean) {
  const { volume, createdAt, deletedAt } = guest;
  if (!volume) return [];
  const fromCinder = (action: string, time: number, status: string) =>
    notification(guest, "volume.storage-1", `volume.${action}`, time, {
      volume_id: volume.id,
      display_name: `data-${guest.number}`,
      size: volume.gigabytes,
      host: "storage-1@ceph#pool",
      status,
    });
  const creation = [
    fromCinder("create.start", createdAt - 2000, "creating"),
    fromCinder("create.end", createdAt, "available"),
    fromCinder("attach.end", createdAt + 5000, "in-use"),
  ];
  if (!isDeletionHeard) return creation;
  return [
    ...creation,
    fromCinder("delete.start", deletedAt, "deleting"),
    fromCinder("delete.end", deletedAt + 2000, "deleted"),
  ];
}

function fromNova(guest: Guest, action: string, time: number, phase: Phase, more: Message = {}) {
  const { flavor, state } = phase;
  return notification(guest, `compute.${guest.host}`, `compute.instance.${action}`, time, {
    instance_id: guest.id,
    display_name: `web-${guest.number}`,
    instance_type: flavor.name,
    instance_flavor_id: uuid(flavor.name),
    vcpus: flavor.vcpus,
    memory_mb: flavor.ram,
    root_gb: flavor.disk,
    ephemeral_gb: 0,
    host: guest.host,
    state,
    launched_at: state === "building" ? "" : isoTime(guest.createdAt),
    deleted_at: state === "deleted" ? isoTime(guest.deletedAt) : "",
    ...more,
  });
}

function notification(guest: Guest, publisher: string, type: string, time: number, more: Message) {
  return {
    message_id: uuid(`${guest.id}/${type}/${time}`),
    publisher_id: publisher,
    event_type: type,
    priority: "INFO",
    timestamp: busTime(time),
    payload: {
      tenant_id: guest.projectId,
      user_id: "owner",
      availability_zone: "nova",
      created_at: `${busTime(guest.createdAt - 20_000).slice(0, 19)}+00:00`,
      ...more,
    },
  };
}

export const POLLED_METERS = ["cpu", "memory.usage", "network.outgoing.bytes", "volume.size"];

export interface PollOptions {
  meters?: readonly string[];
  interval?: number;
  /** No agent polls during this time. */
  outage?: Interval;
}

/** Returns the samples for `POST /v2/ingest/samples`, one poll after another. */
export function* samplesOf(
  cloud: Cloud,
  { meters = POLLED_METERS, interval = POLL_INTERVAL, outage }: PollOptions = {},
): Generator<Message> {
  // Each host's agent polls at its own moment of the interval.
  const offsetOf = (host: string) => Math.floor(chance(`${cloud.seed}/${host}`) * interval);
  const offsets = new Map(cloud.guests.map(({ host }) => [host, offsetOf(host)]));

  for (let cycle = cloud.start; cycle < cloud.end; cycle += interval) {
    if (outage && cycle >= outage.start && cycle < outage.end) continue;
    for (const guest of cloud.guests) {
      const time = cycle + (offsets.get(guest.host) ?? 0);
      const readings = [...guestReadings(guest, time), ...volumeReadings(guest, cycle)];
      for (const reading of readings.filter(({ name }) => meters.includes(name))) {
        const id = uuid(`${reading.resource_id}/${reading.name}/${cycle}`);
        yield { ...reading, id, project_id: guest.projectId, user_id: "owner" };
      }
    }
  }
}

function guestReadings(guest: Guest, time: number) {
  const phase = phaseAt(guest, time);
  if (phase?.state !== "active") return [];
  const { flavor } = phase;
  const busySeconds = ((time - phase.from) / 1000) * guest.load;
  const metadata = {
    display_name: `web-${guest.number}`,
    instance_id: guest.id,
    instance_type: flavor.name,
    instance_host: guest.host,
    host: hex(guest.projectId + guest.host, 56),
    flavor: { ...flavor, ephemeral: 0 },
    status: "active",
    state: "running",
    vcpus: flavor.vcpus,
    memory_mb: flavor.ram,
    root_gb: flavor.disk,
  };
  const reading = (name: string, type: string, unit: string, volume: number) => ({
    name,
    type,
    unit,
    volume: Math.round(volume),
    resource_id: guest.id,
    timestamp: isoTime(time),
    resource_metadata: metadata,
  });
  return [
    reading("cpu", "cumulative", "ns", busySeconds * flavor.vcpus * 1e9),
    reading("memory.usage", "gauge", "MB", flavor.ram * guest.load),
    {
      ...reading("network.outgoing.bytes", "cumulative", "B", busySeconds * 1e5),
      resource_id: `instance-${guest.number}-${guest.id}-tap0`,
    },
  ];
}

function volumeReadings({ volume, number, createdAt, deletedAt }: Guest, time: number) {
  if (!volume || time < createdAt || time >= deletedAt) return [];
  return [
    {
      name: "volume.size",
      type: "gauge",
      unit: "GB",
      volume: volume.gigabytes,
      resource_id: volume.id,
      timestamp: isoTime(time),
      resource_metadata: { name: `data-${number}`, status: "in-use", availability_zone: "nova" },
    },
  ];
}

interface Client {
  post(path: string, body: unknown): Promise<{ status: number; text: string }>;
}

const BATCH_SIZE = 1000;

/** Posts messages in batches, and throws unless all are accepted. */
export async function send(
  client: Client,
  kind: "samples" | "notifications",
  messages: Iterable<Message>,
): Promise<void> {
  let batch: Message[] = [];
  async function flush() {
    const { status, text } = await client.post(`/v2/ingest/${kind}`, batch);
    if (status !== 201) throw new Error(`${status}: ${text}`);
    batch = [];
  }
  for (const message of messages) {
    if (batch.push(message) === BATCH_SIZE) await flush();
  }
  if (batch.length > 0) await flush();
}

/** Prices by the hour, so that amounts are instance hours and gigabyte-hours. */
export const CLOUD_PRICES = {
  names: [...FLAVORS.map(({ name }) => `${name} | Instance`), "volume.size | Volume"].join("\n"),
  rates: "* | Instance | duration per hour | 0.1\n* | Volume | gigabytes per hour | 0.001",
};
