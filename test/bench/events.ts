/** Loads a million events and compares indexed lookups with a sequential scan. */
import assert from "node:assert/strict";
import { q } from "../support/http.ts";
import { ms, perSecond, timeInterleaved } from "./report.ts";
import { runSteps, withStore } from "./store.ts";
import { call, START } from "./workload.ts";

const COUNT = 1_000_000;
const BATCH = 500;
const ACTIONS = ["create", "delete", "resize", "reboot", "pause", "unpause", "rebuild", "snapshot"];

/** Events are one second apart, two per request, and cover 20,000 instances in 500 projects. */
function event(number) {
  const request = number >> 1;
  const instance = (request * 7919) % 20_000;
  const action = request % 5000 === 4999 ? "evacuate" : ACTIONS[request % ACTIONS.length];
  const generated = new Date(START + number * 1000).toISOString();
  return {
    message_id: crypto.randomUUID(),
    event_type: `compute.instance.${action}.${number % 2 ? "end" : "start"}`,
    generated,
    traits: [
      ["service", 1, "compute"],
      ["request_id", 1, `req-${request}`],
      ["project_id", 1, `project-${instance % 500}`],
      ["user_id", 1, `user-${instance % 500}`],
      ["resource_id", 1, `vm-${instance}`],
      ["host", 1, `compute-${instance % 200}`],
      ["state", 1, "active"],
      ["vcpus", 2, 1 << (instance % 5)],
      ["sequence", 2, number],
      ["launched_at", 4, generated],
    ],
  };
}

async function load({ url, sql, report }) {
  let next = 0;
  const startedAt = performance.now();
  async function connection() {
    while (next < COUNT) {
      const first = next;
      next += BATCH;
      const events = Array.from({ length: BATCH }, (_, index) => event(first + index));
      assert.equal((await call(url, "POST", "/v2/ingest/events", events)).status, 201);
    }
  }
  await Promise.all(Array.from({ length: 4 }, connection));
  report.add({
    what: "events of ten traits stored, in batches of 500",
    measured: perSecond((COUNT * 1000) / (performance.now() - startedAt)),
  });
  await sql`vacuum (analyze) events`;
}

const trait = (type, name) => `traits -> '${type}' ->> '${name}'`;
const NOON = "2026-01-10T12:00:00";

/** Each lookup has an API query term and the equivalent SQL condition for the scan. */
const LOOKUPS = {
  "a rare type": [
    ["event_type", "eq", "compute.instance.evacuate.end"],
    "event_type = 'compute.instance.evacuate.end'",
  ],
  "a common type": [
    ["event_type", "eq", "compute.instance.create.end"],
    "event_type = 'compute.instance.create.end'",
  ],
  time: [["start_timestamp", "ge", NOON], `generated >= ${Date.parse(`${NOON}Z`)}000`],
  "a trait that two have": [
    ["request_id", "eq", "req-400000"],
    `${trait("string", "request_id")} = 'req-400000'`,
  ],
  "a trait that 1 in 200 has": [
    ["host", "eq", "compute-7"],
    `${trait("string", "host")} = 'compute-7'`,
  ],
  "a trait that all have": [["state", "eq", "active"], `${trait("string", "state")} = 'active'`],
  "a number that one has": [
    ["sequence", "eq", "900000", "integer"],
    `${trait("integer", "sequence")} = '900000'`,
  ],
};

async function measureLookups({ url, sql, report }) {
  for (const [name, [term, condition]] of Object.entries(LOOKUPS)) {
    const path = `/v2/events?${q([["all_tenants", "eq", "true"], term])}`;
    const runQuery = () => call(url, "GET", path);
    const scan = () =>
      sql.begin(async (inner) => {
        await inner`set local enable_indexscan = off`;
        await inner`set local enable_bitmapscan = off`;
        return inner.unsafe(
          `select message_id from events where ${condition} order by generated limit 100`,
        );
      });
    const idsOf = (rows) => [...rows].map((row) => row.message_id);
    const expected = idsOf(await scan());
    assert.ok(expected.length > 0, `${name} returned no rows`);
    assert.deepEqual(idsOf((await runQuery()).body), expected, name);
    const [ours] = await timeInterleaved([runQuery]);
    const [scanning] = await timeInterleaved([scan], { warmUps: 0, runs: 3 });
    report.add({
      what: `events by ${name}`,
      measured: ms(ours),
      baseline: `scan ${ms(scanning)}`,
      target: "a fifth of the scan",
      isMet: ours <= scanning / 5,
    });
  }
}

export function benchEvents(report) {
  const steps = { "loading events": load, "look-ups": measureLookups };
  return withStore({}, (store) => runSteps(steps, { ...store, report }));
}
