/** Measures ingestion from RabbitMQ: polled samples, and the notifications of a busy cloud. */
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { wrapInEnvelope } from "../../src/wire/notification.ts";
import { signed } from "../../src/wire/signature.ts";
import { startRabbitMq } from "../interop/peers/rabbitmq.ts";
import { median, percent, perSecond, whole } from "./report.ts";
import { peakMegabytes, runSteps, withStore } from "./store.ts";
import { call, ingest, METERS, START, sample } from "./workload.ts";

const SECRET = "a secret of the benchmark";
const POLLS_PER_ROUND = 50;

export async function benchBus(report) {
  const rabbit = await startRabbitMq(["samples", "busy"]);
  const withListener = (vhost, roles, steps) => {
    const env = {
      OS_DEFAULT__TRANSPORT_URL: rabbit.url(vhost),
      OS_PUBLISHER__TELEMETRY_SECRET: SECRET,
    };
    return withStore({ roles, env }, async (store) => {
      while ((await metricOf(store, "bus_connected")) < 1) await setTimeout(100);
      const drain = (...args) => drainingRate({ ...store, rabbit, vhost }, ...args);
      await runSteps(steps, { ...store, drain, report });
    });
  };
  try {
    await withListener("samples", "api,collector", { "samples from the bus": measureSamples });
    await withListener("busy", "api,collector,housekeeper", {
      notifications: measureNotifications,
    });
  } finally {
    await rabbit.stop();
  }
}

async function metricOf({ url }, name) {
  const { body } = await call(url, "GET", "/metrics");
  return Number(new RegExp(`^\\w*${name}\\S* (\\d+)`, "m").exec(body)?.[1] ?? 0);
}

/** Returns messages per second. The server is paused during publishing, which is not timed. */
async function drainingRate(store, [exchange, key], messages) {
  const goal = (await metricOf(store, "bus_messages_total")) + messages.length;
  store.signal("SIGSTOP");
  await store.rabbit
    .onChannel(store.vhost, (channel) => {
      for (const message of messages)
        channel.publish(exchange, key, Buffer.from(wrapInEnvelope(message)));
      return channel.waitForConfirms();
    })
    .finally(() => store.signal("SIGCONT"));
  const startedAt = performance.now();
  while ((await metricOf(store, "bus_messages_total")) < goal) await setTimeout(50);
  return (messages.length * 1000) / (performance.now() - startedAt);
}

function message(event_type, priority, payload, milliseconds = START) {
  const timestamp = new Date(milliseconds).toISOString().slice(0, -1).replace("T", " ");
  return {
    message_id: randomUUID(),
    publisher_id: "compute.host",
    event_type,
    priority,
    payload,
    timestamp,
  };
}

/** Returns one round of polls, as lists of 50 signed samples. */
function polls(firstPoll) {
  const lists = [];
  for (let poll = firstPoll; poll < firstPoll + POLLS_PER_ROUND; poll++) {
    for (const m of METERS.keys()) {
      const all = Array.from({ length: 100 }, (_, r) =>
        signed(
          { ...sample(m, r, poll), source: "openstack", message_id: randomUUID() },
          { secret: SECRET, form: "python3" },
        ),
      );
      lists.push(all.slice(0, 50), all.slice(50));
    }
  }
  return lists;
}

const KINDS = {
  "from RabbitMQ, 50 samples a message, as agents send them, through the pipeline": [
    "notifications.sample",
    (samples) => message("telemetry.polling", "SAMPLE", { samples }),
  ],
  "from RabbitMQ, 50 samples a message, as `notifier://` sends them, each signed": [
    "metering.sample",
    (samples) => message("metering", "SAMPLE", samples),
  ],
};

async function measureSamples({ url, drain, report }) {
  let firstPoll = -POLLS_PER_ROUND;
  const next = () => (firstPoll += POLLS_PER_ROUND);
  const rates = Object.fromEntries(["direct", ...Object.keys(KINDS)].map((mode) => [mode, []]));
  for (let round = 0; round < 5; round++) {
    rates.direct.push(await ingest(url, { firstPoll: next(), polls: POLLS_PER_ROUND }));
    for (const [what, [key, wrap]] of Object.entries(KINDS))
      rates[what].push(50 * (await drain(["ceilometer", key], polls(next()).map(wrap))));
  }
  const { body } = await call(url, "GET", "/v2/meters/memory/statistics");
  assert.equal(body[0].count, 100 * next());

  const direct = median(rates.direct);
  for (const what of Object.keys(KINDS)) {
    const rate = median(rates[what]);
    report.add({
      what,
      measured: `${perSecond(rate)} (${percent(rate / direct)})`,
      baseline: `direct ${perSecond(direct)}`,
      target: "50%",
      isMet: rate >= direct / 2,
    });
  }
}

const ACTIONS = ["create", "reboot", "resize", "pause", "unpause", "delete"];
const ROUNDS = 10;
const NOTIFICATIONS_PER_ROUND = 5000;

/** Builds a start or end notification for one of 10,000 instances. Every payload is unique. */
function novaNotification(number) {
  const request = number >> 1;
  const instance = (request * 7919) % 10_000;
  const at = Date.now();
  const payload = {
    ...sample(0, instance, 0).resource_metadata,
    instance_id: `vm-${instance}`,
    tenant_id: `project-${instance % 500}`,
    user_id: `user-${instance % 500}`,
    vcpus: 2,
    memory_mb: 2048,
    root_gb: 20,
    ephemeral_gb: 0,
    updated_at: new Date(at).toISOString(),
    progress: number,
    metadata: { "metering.stack": `stack-${instance % 25}` },
  };
  const type = `compute.instance.${ACTIONS[request % ACTIONS.length]}.${number % 2 ? "end" : "start"}`;
  return { ...message(type, "INFO", payload, at), _context_request_id: `req-${request}` };
}

async function measureNotifications({ sql, pid, drain, report }) {
  const [rates, peaks] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    const messages = Array.from({ length: NOTIFICATIONS_PER_ROUND }, (_, index) =>
      novaNotification(round * NOTIFICATIONS_PER_ROUND + index),
    );
    rates.push(await drain(["nova", "notifications.info"], messages));
    peaks.push(peakMegabytes(pid));
  }
  while ((await sql`select from trigger_inbox limit 1`).length > 0) await setTimeout(200);

  const [{ events, samples, metadata, bytes }] = await sql`
    select (select count(*) from events)::int as events,
           (select count(*) from fresh_samples)::int as samples,
           (select count(*) from metadata)::int as metadata,
           pg_database_size(current_database())::float8 as bytes`;
  assert.equal(events, ROUNDS * NOTIFICATIONS_PER_ROUND);
  assert.ok(metadata >= events / 2, "Expected at least one distinct metadata row per two events");
  report.add({
    what: `notifications of a busy cloud; each gives an event and ${(samples / events).toFixed(1)} samples, ${whole(bytes / events)} bytes in all`,
    measured: perSecond(median(rates)),
  });
  const peak = peakMegabytes(pid);
  report.add({
    what: `peak memory after ${whole(events)} of them, with ${whole(metadata)} different metadata`,
    measured: `${whole(peak)} MB`,
    baseline: `after half: ${whole(peaks[ROUNDS / 2 - 1])} MB`,
    target: "300 MB",
    isMet: peak <= 300,
  });
}
