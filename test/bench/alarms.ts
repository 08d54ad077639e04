/** Benchmarks 10,000 threshold alarms: one for each of ten meters on 1,000 instances. */
import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import { setTimeout } from "node:timers/promises";
import { median, ms, percent, perSecond } from "./report.ts";
import { runSteps, withStore } from "./store.ts";
import { call, METERS, sample } from "./workload.ts";

const INSTANCES = 1000;
const ALARMS = INSTANCES * METERS.length;
const ROLES = "api,alarms,housekeeper";
const PERIOD_SECONDS = 600;

/** One polling round of non-breaching samples, as request bodies for 100 instances of a meter. */
const POLL = METERS.flatMap(([meter], m) =>
  Array.from({ length: INSTANCES / 100 }, (_, hundred) => {
    const one = (n) => ({
      ...sample(m, hundred * 100 + n, 0),
      counter_volume: n % 80,
      timestamp: null,
    });
    return [meter, Buffer.from(JSON.stringify(Array.from({ length: 100 }, (_, n) => one(n))))];
  }),
);

async function post(url, meter, body) {
  const { status } = await call(url, "POST", `/v2/meters/${meter}?direct=true`, body, {
    parse: false,
  });
  assert.equal(status, 201);
}

/** Posts samples over four connections while the condition holds. Returns samples per second. */
async function flood(url, shouldContinue) {
  let batches = 0;
  const began = performance.now();
  async function connection() {
    while (shouldContinue(batches)) await post(url, ...POLL[batches++ % POLL.length]);
  }
  await Promise.all(Array.from({ length: 4 }, connection));
  return (batches * 100_000) / (performance.now() - began);
}

const polls = (count) => (batches) => batches < count * POLL.length;

const arrivals = new Map();
const webhook = http.createServer((request, response) => {
  arrivals.get(request.url)?.(performance.now());
  request.resume();
  response.end();
});

async function createAlarms({ url }) {
  await once(webhook.listen(0, "127.0.0.1").unref(), "listening");
  await flood(url, polls(10));
  for (const [meter] of METERS) {
    for (let r = 0; r < INSTANCES; r++) {
      const { status } = await call(url, "POST", "/v2/alarms", {
        name: `${meter} of vm-${r}`,
        type: "threshold",
        state: "ok",
        project_id: sample(0, r, 0).project_id,
        alarm_actions: [`http://127.0.0.1:${webhook.address().port}/${meter}/${r}`],
        threshold_rule: {
          meter_name: meter,
          comparison_operator: "gt",
          threshold: 80,
          period: PERIOD_SECONDS,
          query: [{ field: "resource_id", value: `vm-${r}` }],
        },
      });
      assert.equal(status, 201);
    }
  }
}

async function measureSweep({ url, sql, report }) {
  const sweeps = [];
  for (let run = 0; run < 5; run++) {
    const since = Date.now() * 1000;
    await sql`update alarm_schedule set swept_at = 0`;
    for (let left = ALARMS; left > 0; await setTimeout(25)) {
      [{ left }] =
        await sql`select count(*)::integer as left from alarm_schedule where evaluated_at < ${since}`;
    }
    const [{ began }] = await sql`select min(swept_at)::float8 / 1000 as began from alarm_schedule`;
    sweeps.push(Date.now() - began);
  }

  const start = new Date(Date.now() - 2000 * PERIOD_SECONDS).toISOString();
  const began = performance.now();
  for (const [meter] of METERS) {
    for (let r = 0; r < INSTANCES; r++) {
      const terms = `q.field=timestamp&q.op=ge&q.value=${start}&q.field=resource_id&q.op=eq&q.value=vm-${r}&q.field=project_id&q.op=eq&q.value=${sample(0, r, 0).project_id}`;
      const { body } = await call(
        url,
        "GET",
        `/v2/meters/${meter}/statistics?period=${PERIOD_SECONDS}&${terms}`,
      );
      assert.equal(body[0].count, 10);
    }
  }
  const oneByOne = performance.now() - began;
  report.add({
    what: "a sweep of 10,000 alarms",
    measured: ms(median(sweeps)),
    baseline: `one request per alarm ${ms(oneByOne)}`,
    target: "a tenth",
    isMet: median(sweeps) * 10 <= oneByOne,
  });
}

/** Posts a breaching sample every 20 ms, each for a different alarm. Returns the sorted delays. */
async function timeWebhooks(url, m) {
  const [meter] = METERS[m];
  const delays = [];
  for (let r = 0; r < INSTANCES; r++) {
    const arrival = new Promise((resolve) => arrivals.set(`/${meter}/${r}`, resolve));
    const sent = performance.now();
    const posting = post(url, meter, [
      { ...sample(m, r, 0), counter_volume: 1e9, timestamp: null },
    ]);
    delays.push(posting.then(() => arrival).then((arrived) => arrived - sent));
    await setTimeout(20);
  }
  return (await Promise.all(delays)).sort((a, b) => a - b);
}

async function measureLatency({ url, report }) {
  function add(what, delays) {
    const p99 = delays[Math.ceil(delays.length * 0.99) - 1];
    report.add({
      what,
      measured: `${ms(p99)} (median ${ms(median(delays))})`,
      target: "1 s",
      isMet: p99 <= 1000,
    });
  }
  add("from a breaching sample to its webhook, 99th percentile", await timeWebhooks(url, 4));
  let isMeasuring = true;
  const flooding = flood(url, () => isMeasuring);
  const delays = await timeWebhooks(url, 5);
  isMeasuring = false;
  await flooding;
  add("the same while ingestion saturates the machine", delays);
}

/**
 * Alternates between a server with alarms and a server without. The first is suspended while the
 * second is measured, so that its sweeps do not slow down the baseline.
 */
async function measureWrites({ url, signal, report }) {
  const rounds = [];
  await withStore({ roles: ROLES }, async (plain) => {
    await flood(plain.url, polls(10));
    for (let round = 0; round < 7; round++) {
      signal("SIGSTOP");
      const without = await flood(plain.url, polls(8)).finally(() => signal("SIGCONT"));
      await setTimeout(100);
      rounds.push({ without, watched: await flood(url, polls(8)) });
    }
  });
  const [watched, without] = ["watched", "without"].map((way) =>
    median(rounds.map((round) => round[way])),
  );
  report.add({
    what: "samples stored, each of them read by an alarm",
    measured: `${perSecond(watched)} (${percent(watched / without)})`,
    baseline: `no alarms ${perSecond(without)}`,
    target: "80%",
    isMet: watched / without >= 0.8,
  });
}

export function benchAlarms(report) {
  const steps = {
    "creating alarms": createAlarms,
    sweeps: measureSweep,
    writes: measureWrites,
    latency: measureLatency,
  };
  return withStore({ roles: ROLES }, (store) => runSteps(steps, { ...store, report }));
}
