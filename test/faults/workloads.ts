/**
 * These workloads simulate the clients of a cloud. A workload's `step` is repeated during the
 * faults. Afterwards, its `check` compares the stored data with what was acknowledged.
 */
import { expect } from "vitest";
import { threshold } from "../support/alarms.ts";
import { instance } from "../support/billing.ts";
import { gauge, q } from "../support/http.ts";
import { plain } from "../support/pipelines.ts";
import { DAYS_KEPT } from "./rig.ts";

const DAY = 86_400_000;
const MIDNIGHT = Math.floor(Date.now() / DAY) * DAY;
const daysAgo = (days, seconds = 0) =>
  new Date(MIDNIGHT - days * DAY + seconds * 1000).toISOString();
const range = (length) => Array.from({ length }, (_, index) => index);
const ALL = "limit=1000000";

const BATCH = 50;

/** Posts each batch once, without retries. The samples are in past days, so sealing stays busy. */
function postingSamples({ tryOnce, retryUntilAccepted }) {
  const acknowledged = [];
  let sent = 0;
  const post = {
    async step() {
      const batch = sent++;
      const samples = range(BATCH).map((index) =>
        gauge("posted", {
          counter_volume: batch * BATCH + index,
          resource_id: `vm-${index % 10}`,
          timestamp: daysAgo(2 + (index % 3), batch),
        }),
      );
      if (await tryOnce("POST", "/v2/meters/posted", samples)) acknowledged.push(batch);
    },
    async check() {
      const { body } = await retryUntilAccepted("GET", `/v2/meters/posted?${ALL}`);
      const volumes = body.map((sample) => sample.counter_volume).sort((a, b) => a - b);
      const batches = [...new Set(volumes.map((volume) => Math.floor(volume / BATCH)))];
      // An unacknowledged batch may be stored too, but never partially.
      expect(volumes).toEqual(
        batches.flatMap((batch) => range(BATCH).map((n) => batch * BATCH + n)),
      );
      expect(acknowledged.filter((batch) => !batches.includes(batch))).toEqual([]);
    },
  };
  const readTotals = {
    async step() {
      const minCount = acknowledged.length * BATCH;
      const response = await tryOnce("GET", "/v2/meters/posted/statistics?groupby=resource_id");
      if (!response || (minCount === 0 && response.body.length === 0)) return;
      const count = response.body.reduce((sum, row) => sum + row.count, 0);
      expect(response.body.map((row) => row.count)).toEqual(range(10).map(() => count / 10));
      expect(response.body.map((row) => (row.sum - response.body[0].sum) / row.count)).toEqual(
        range(10),
      );
      expect(count % BATCH).toBe(0);
      expect(count).toBeGreaterThanOrEqual(minCount);
      expect(count).toBeLessThanOrEqual(sent * BATCH);
    },
  };
  return { post, readTotals };
}

/** Sends each counter reading until it is acknowledged. The pipeline derives a rate from them. */
function ingestingCounters({ retryUntilAccepted }) {
  let count = 0;
  return {
    async step() {
      const sample = plain("disk.read.bytes", 0, count * 7, { timestamp: daysAgo(5, count) });
      await retryUntilAccepted("POST", "/v2/ingest/samples", [sample]);
      count++;
    },
    async check() {
      const totals = async (meter) =>
        (await retryUntilAccepted("GET", `/v2/meters/${meter}/statistics`)).body[0];
      expect(await totals("disk.read.bytes")).toMatchObject({ count });
      expect(await totals("disk.read.bytes.rate")).toMatchObject({
        count: count - 1,
        min: 7,
        max: 7,
      });
    },
  };
}

/** Sends start and end events until they are acknowledged. A trigger emits one sample per pair. */
function ingestingEvents({ retryUntilAccepted }) {
  const ids = [];
  return {
    async step() {
      const traits = ["request_id", "instance_id", "resource_id"].map((name) => [
        name,
        1,
        `r${ids.length}`,
      ]);
      for (const phase of ["start", "end"]) {
        const [message_id, event_type] = [`event-${ids.length}`, `compute.instance.pause.${phase}`];
        const generated = new Date().toISOString();
        await retryUntilAccepted("POST", "/v2/ingest/events", [
          { message_id, event_type, generated, traits },
        ]);
        ids.push(message_id);
      }
    },
    async check() {
      const { body } = await retryUntilAccepted(
        "GET",
        `/v2/events?${ALL}&${q([["all_tenants", "eq", "true"]])}`,
      );
      const ours = body.filter(({ event_type }) => event_type.startsWith("compute."));
      expect(ours.map(({ message_id }) => message_id).sort()).toEqual(ids.toSorted());
      const durations = await retryUntilAccepted(
        "GET",
        "/v2/meters/compute.instance.pause/statistics",
      );
      expect(durations.body[0]?.count).toBe(ids.length / 2);
    },
  };
}

/** This delay lets expiry remove a series whose id a writer may still have cached. */
const STEPS_UNTIL_REVIVAL = 40;

/** Each resource gets a sample that is too old to keep, and later a sample recent enough to keep. */
function feedingExpiry({ retryUntilAccepted }) {
  let count = 0;
  const sample = (number, days) =>
    plain("revived", 0, days, { resource_id: `vm-${number}`, timestamp: daysAgo(days) });
  return {
    async step() {
      const both = [sample(count, DAYS_KEPT + 9), sample(count - STEPS_UNTIL_REVIVAL, 3)];
      await retryUntilAccepted("POST", "/v2/ingest/samples", both);
      count++;
    },
    async check() {
      const { body } = await retryUntilAccepted("GET", `/v2/meters/revived?${ALL}`);
      expect(body.map(({ counter_volume }) => counter_volume)).toEqual(range(count).map(() => 3));
    },
  };
}

/** Each alarm gets one breaching sample, and so must fire once. */
function firingAlarms({ tryOnce, retryUntilAccepted }, { webhook }) {
  const names = [];
  let tried = 0;
  return {
    pause: 150,
    async step() {
      const name = `alarm-${tried++}`;
      const rule = { period: 3600, query: [{ field: "resource_id", value: name }] };
      const alarm = threshold(rule, { name, alarm_actions: [`${webhook.url}/${name}`] });
      if (!(await tryOnce("POST", "/v2/alarms", alarm))) return;
      const timestamp = new Date(Date.now() - 1000).toISOString();
      await retryUntilAccepted("POST", "/v2/ingest/samples", [
        plain("load", 0, 99, { resource_id: name, timestamp }),
      ]);
      names.push(name);
    },
    async check() {
      const { body } = await retryUntilAccepted("GET", `/v2/alarms?${ALL}`);
      const alarms = body.filter(({ name }) => names.includes(name));
      expect(alarms.map(({ name }) => name).sort()).toEqual(names.toSorted());
      const query = { filter: { "=": { type: "state transition" } }, limit: 1_000_000 };
      const transitions = (await retryUntilAccepted("POST", "/v2/query/alarms/history", query))
        .body;
      const idsOf = (rows) => rows.map(({ alarm_id }) => alarm_id).sort();
      expect(idsOf(transitions)).toEqual(idsOf(alarms));

      // A call may be repeated, but only under the same id.
      const calls = new Map(
        webhook.accepted().map((call) => [call.headers["x-openstack-request-id"], call.body]),
      );
      expect(idsOf([...calls.values()])).toEqual(idsOf(alarms));
    },
  };
}

/** Each project has run an instance for one hour, which costs 2. */
function billingProjects({ retryUntilAccepted }, { invoices }) {
  const projects = [];
  return {
    pause: 150,
    async step() {
      const project_id = `project-${projects.length}`;
      const samples = range(7).map((n) => ({
        ...instance(daysAgo(10, n * 600), {}, { project_id }),
        message_id: `${project_id}-${n}`,
      }));
      await retryUntilAccepted("POST", "/v2/ingest/samples", samples);
      const bill = { project_id, start: daysAgo(10), end: daysAgo(10, 3600) };
      await retryUntilAccepted("POST", "/v2/billing/invoices", bill, [201, 409]);
      projects.push(project_id);
    },
    async check() {
      const { body } = await retryUntilAccepted("GET", `/v2/billing/invoices?${ALL}`);
      const facts = body.map(({ project_id, total, state }) => `${project_id} ${total} ${state}`);
      expect(facts.sort()).toEqual(projects.map((project) => `${project} 2.00 delivered`).sort());
      const files = Object.keys(invoices.output()).filter((name) => name.endsWith(".csv"));
      expect(files).toHaveLength(projects.length);
    },
  };
}

export function createWorkloads(client, rig) {
  return {
    ...postingSamples(client),
    counters: ingestingCounters(client),
    events: ingestingEvents(client),
    expiry: feedingExpiry(client),
    alarms: firingAlarms(client, rig),
    invoices: billingProjects(client, rig),
  };
}
