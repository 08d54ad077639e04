/** Sends the simulated cloud's polls and notifications, in the sizes and batches of real ones. */
import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { HOUR, notificationsOf, POLL_INTERVAL, simulateCloud } from "../../support/real-cloud.ts";
import { seriesOf } from "../billing/agents.ts";
import { call } from "../workload.ts";

const BATCH_SIZE = 50;
const CONNECTIONS = 4;

export const POLLS_PER_DAY = 288;

export function cloudOf(size) {
  return simulateCloud({ size, days: 1, guestsPerHost: 40 });
}

const hostNumberOf = (name) => Number(/\d+$/.exec(name)[0]);

/** The 100-nanosecond ticks between 1582 and 1970. */
const UUID_EPOCH = 122_192_928_000_000_000n;

/** Agents give their samples time-based UUIDs. */
function uuidAt(time, laterTicks, node) {
  const ticks = (UUID_EPOCH + BigInt(time) * 10_000n + BigInt(laterTicks)).toString(16);
  return `${ticks.slice(7)}-${ticks.slice(3, 7)}-1${ticks.slice(0, 3)}-9${node.slice(0, 3)}-${node}`;
}

function pollOfHost(cloud, host, guests, poll) {
  const jitter = Number.parseInt(hash("sha256", `${host}/${poll}`).slice(0, 8), 16) % 900_000;
  const time =
    cloud.start + poll * POLL_INTERVAL + ((host * 7919) % 290_000) + Math.floor(jitter / 1000);
  const timestamp = new Date(time)
    .toISOString()
    .replace("Z", String(jitter % 1000).padStart(3, "0"));
  const node = hash("sha256", `host/${host}`).slice(0, 12);
  const readings = guests.flatMap((guest) => {
    const phase = guest.phases.findLast(({ from }) => from <= time);
    if (phase?.state !== "active") return [];
    const hours = (time - phase.from) / HOUR;
    return seriesOf(guest, phase.flavor).map((series) => ({ ...series, hours }));
  });
  return readings.map(({ sample, level, hours }, index) => {
    const noise = ((index * 7919 + poll * 104_729) % 10_007) / 10_007;
    const factor = sample.type === "gauge" ? 0.9 + noise / 10 : hours + noise / 24;
    return {
      ...sample,
      user_id: sample.project_id,
      volume: Math.round(level * factor),
      timestamp,
      source: "openstack",
      id: uuidAt(time, index * 2113 + Math.floor(noise * 2000), node),
      monotonic_time: (time - cloud.start) / 1000 + 1e6,
    };
  });
}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(keyOf(item))) groups.set(keyOf(item), []);
    groups.get(keyOf(item)).push(item);
  }
  return groups;
}

function batchesOf(items, connection) {
  return Array.from({ length: Math.ceil(items.length / BATCH_SIZE) }, (_, index) => {
    const batch = items.slice(index * BATCH_SIZE, (index + 1) * BATCH_SIZE);
    return { connection, count: batch.length, body: Buffer.from(JSON.stringify(batch)) };
  });
}

/** Each connection sends its batches in order. The bodies are built before the clock starts. */
async function send(url, kind, batches) {
  const startedAt = performance.now();
  const sendAll = async (own) => {
    for (const { body } of own) {
      const { status } = await call(url, "POST", `/v2/ingest/${kind}`, body, { parse: false });
      assert.equal(status, 201);
    }
  };
  await Promise.all([...groupBy(batches, ({ connection }) => connection).values()].map(sendAll));
  const seconds = (performance.now() - startedAt) / 1000;
  const sumOf = (sizeOf) => batches.reduce((sum, batch) => sum + sizeOf(batch), 0);
  const count = sumOf((batch) => batch.count);
  return { count, rate: count / seconds, bytes: sumOf(({ body }) => body.length) };
}

export function sendPoll(url, cloud, poll) {
  const batches = [...groupBy(cloud.guests, ({ host }) => hostNumberOf(host))].flatMap(
    ([host, guests]) => batchesOf(pollOfHost(cloud, host, guests, poll), host % CONNECTIONS),
  );
  return send(url, "samples", batches);
}

/** Sends a whole day of polls, and returns the number of samples. */
export async function sendDay(url, cloud) {
  let samples = 0;
  for (let poll = 0; poll < POLLS_PER_DAY; poll++)
    samples += (await sendPoll(url, cloud, poll)).count;
  return samples;
}

const IMAGE_ID = "9a0e4a1c-5c0d-4e55-8a0b-0d3b8f1c2e77";

/** Adds the fields of Nova's payload and context that billing's tests can do without. */
function inFull(message) {
  const { payload, message_id } = message;
  const id = payload.instance_id;
  const ofNova = id && {
    hostname: payload.display_name,
    reservation_id: `r-${id.slice(0, 8)}`,
    instance_type_id: payload.vcpus,
    disk_gb: payload.root_gb,
    node: payload.host,
    ...{ architecture: null, os_type: null, access_ip_v4: null, access_ip_v6: null },
    ...{ cell_name: "", terminated_at: payload.deleted_at, state_description: "", progress: "" },
    ...{ kernel_id: "", ramdisk_id: "" },
    image_ref_url: `https://cloud.example:9292/images/${IMAGE_ID}`,
    image_meta: {
      base_image_ref: IMAGE_ID,
      container_format: "bare",
      disk_format: "qcow2",
      min_disk: String(payload.root_gb),
      min_ram: "0",
      hw_machine_type: "q35",
    },
    metadata: { "metering.server_group": id },
  };
  return {
    ...message,
    payload: { ...payload, user_id: payload.tenant_id, ...ofNova },
    _context_request_id: `req-${message_id}`,
    _context_project_id: payload.tenant_id,
    _context_user_id: payload.tenant_id,
    _context_roles: ["member"],
  };
}

/** Returns a day's notifications, with hourly audits. */
export function fullNotificationsOf(cloud) {
  return notificationsOf(cloud, { auditPeriod: HOUR }).map(inFull);
}

export function sendNotifications(url, messages) {
  const byConnection = groupBy(
    messages,
    ({ publisher_id }) => hostNumberOf(publisher_id) % CONNECTIONS,
  );
  const batches = [...byConnection].flatMap(([connection, own]) => batchesOf(own, connection));
  return send(url, "notifications", batches);
}
