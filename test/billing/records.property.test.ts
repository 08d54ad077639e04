/** Usage records must give exactly what rating the raw samples gives, however they came to be. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { RESOURCE_KINDS } from "../../src/billing/lifetimes/kinds.ts";
import { resolveLifetime, splitByOwner } from "../../src/billing/lifetimes/lifetime.ts";
import { lastHeartbeatsOf } from "../../src/billing/lifetimes/peers.ts";
import { measureUsage } from "../../src/billing/measure.ts";
import { Ratio } from "../../src/billing/rating/exact.ts";
import { Periods } from "../../src/billing/rating/periods.ts";
import { closeLifetime, tallyLifetime } from "../../src/billing/rating/tally-lifetime.ts";
import { tallyMeter } from "../../src/billing/rating/tally-meter.ts";
import { readRawRuns } from "../../src/billing/records/raw-runs.ts";
import { Recorder } from "../../src/billing/records/recorder.ts";
import { inTimeOrder } from "../../src/billing/records/runs.ts";
import { BILLABLE_TIME, SECOND_MICROS, toInterval, toTimeRange } from "../../src/billing/time.ts";
import { EVERYTHING } from "../../src/model/identity.ts";
import { formatInstant, parseInstant } from "../../src/model/instant.ts";
import { useServer } from "../support/server.ts";

const server = useServer();

const MINUTE = 60 * SECOND_MICROS;
const MONTH_END = Number(parseInstant("2026-02-01"));
const NOW = parseInstant("2026-03-01");
const RESOURCES = ["vm-a", "vm-b", "volume", "thing"];
const ORDINARY_METERS = ["traffic", "calls", "level"];
const METERS = ["instance", "vcpus", "volume.size", ...ORDINARY_METERS];

/** Most times are close to the end of a month, which is also the end of a day. */
const time = fc
  .oneof(fc.integer({ min: -40, max: 40 }), fc.integer({ min: -600, max: 600 }))
  .map((steps) => MONTH_END + steps * 5 * MINUTE);

const mostly = (usual, ...others) =>
  fc.oneof({ weight: 4, arbitrary: fc.constant(usual) }, fc.constantFrom(...others));

const traits = fc.record({
  project: mostly("red", "blue"),
  flavor: mostly("small", "large"),
  state: mostly("active", "stopped", "shelved_offloaded", "deleted", undefined),
  size: mostly(10, 20),
  zone: mostly(undefined, "north", "south"),
  tier: mostly("gold", "silver", undefined),
});

/** A burst is some regular samples or notifications that all say the same. */
const burst = fc.record({
  what: fc.constantFrom(
    "cpu",
    "memory.usage",
    "volume.size",
    ...ORDINARY_METERS,
    "nova",
    "audit",
    "cinder",
  ),
  instance: fc.constantFrom("vm-a", "vm-b"),
  action: fc.constantFrom("create.end", "update", "update", "delete.end"),
  start: time,
  minutes: fc.constantFrom(5, 5, 20, 90),
  volumes: fc.array(fc.constantFrom(0, 1, 1, 2.5, 0.1, 1e21, -1), { minLength: 1, maxLength: 12 }),
  traits,
});

const TYPES = { cpu: "cumulative", traffic: "cumulative", calls: "delta" };

function messagesOf({ what, instance, action, start, minutes, volumes, traits }, burstIndex) {
  const { project, flavor, state, size, zone, tier } = traits;
  const common = { availability_zone: zone, tier, host: "node" };
  const isSingle = what === "nova" || what === "cinder";
  return volumes.slice(0, isSingle ? 1 : undefined).map((volume, index) => {
    const timestamp = formatInstant(BigInt(start + index * minutes * MINUTE));
    const id = `${burstIndex}-${index}`;
    const notification = (event_type, payload) => ({
      route: "notifications",
      body: {
        ...{
          message_id: id,
          event_type,
          timestamp,
          priority: "INFO",
          publisher_id: "compute.node",
        },
        payload: { ...common, tenant_id: project, ...payload },
      },
    });
    const ofInstance = {
      instance_id: instance,
      instance_type: flavor,
      state,
      vcpus: size,
    };
    if (what === "nova") return notification(`compute.instance.${action}`, ofInstance);
    if (what === "audit") return notification("compute.instance.exists", ofInstance);
    if (what === "cinder") {
      return notification(`volume.${action}`, {
        volume_id: "volume",
        size,
        status: state,
      });
    }

    const isOrdinary = ORDINARY_METERS.includes(what);
    const isVolume = what === "volume.size";
    const resource = isOrdinary ? "thing" : isVolume ? "volume" : instance;
    const body = {
      ...{ id, timestamp, name: what, type: TYPES[what] ?? "gauge", unit: "GB" },
      volume: isVolume ? size : what === "traffic" ? volume * (index + 1) : volume,
      resource_id: resource,
      project_id: project,
      resource_metadata: { ...common, status: state, ...(!isOrdinary && !isVolume && ofInstance) },
    };
    return { route: "samples", body };
  });
}

const query = fc.record({
  bounds: fc.oneof(
    fc.tuple(time, time),
    fc.constant([MONTH_END - 31 * 1440 * MINUTE, Number(NOW)]),
  ),
  cuts: fc.array(time, { maxLength: 2 }),
  isDaily: fc.boolean(),
  max_gap: fc.constantFrom(3600, 3600, 600, 20_000),
  paths: fc.constantFrom([], ["tier"]),
});

const scenario = fc.record({
  bursts: fc.array(burst, { minLength: 4, maxLength: 20 }),
  /** Each message goes into one of some batches, and some go into a second one too. */
  batchOf: fc.infiniteStream(fc.tuple(fc.nat(4), fc.nat(30))),
  between: fc.infiniteStream(
    fc.constantFrom("nothing", "update", "update", "interrupt", "seal", "rebuild", "ask", "ask"),
  ),
  queries: fc.array(query, { minLength: 4, maxLength: 4 }),
});

/** Every step has a new recorder, as after a restart. */
const STEPS = {
  nothing: async () => {},
  update: () => new Recorder(server.database).updateAll({}),
  rebuild: () => new Recorder(server.database).rebuild({}),
  seal: () => server.seal(),
  interrupt() {
    const stop = new AbortController();
    return new Recorder(server.database).updateAll({
      signal: stop.signal,
      onBatch: () => stop.abort(),
    });
  },
};

async function emptyDatabase() {
  await server.sql`
    truncate series, metadata, fresh_samples, chunks, events, transformer_baselines, transformer_inputs,
             usage_changes, usage_pending, usage_timelines, usage_records, usage_heartbeats, usage_notices`;
  await server.sql`update id_epoch set epoch = epoch + 1`;
}

/** @param ask fills the cache with records that later batches make stale */
async function deliver({ bursts, batchOf, between }, ask) {
  const batches = Array.from({ length: 5 }, () => []);
  for (const message of bursts.flatMap((each, index) => messagesOf(each, index))) {
    for (const index of batchOf.next().value) batches[index]?.push(message);
  }
  for (const batch of batches) {
    for (const route of ["samples", "notifications"]) {
      const bodies = batch.filter((message) => message.route === route).map(({ body }) => body);
      expect((await server.post(`/v2/ingest/${route}`, bodies)).status).toBe(201);
    }
    await { ...STEPS, ask }[between.next().value]();
  }
}

/** Reads every sample and notice as a run of its own, and touches no record. */
async function readRawTimelines(documents) {
  const common = { postedByTenant: false, interval: toInterval(BILLABLE_TIME) };
  const requests = RESOURCES.map((name) => ({ ...common, resourceId: name })).flatMap((each) => [
    { ...each, meter: null, projectId: null },
    ...ORDINARY_METERS.flatMap((meter) =>
      ["red", "blue"].map((project) => ({ ...each, meter, projectId: project })),
    ),
  ]);
  const timelines = new Map();
  await server.database.transaction(async (transaction) => {
    for await (const { requestIndex, type, runs } of readRawRuns(
      transaction,
      requests,
      documents,
    )) {
      const earlier = timelines.get(requestIndex)?.runs ?? [];
      timelines.set(requestIndex, {
        ...requests[requestIndex],
        type,
        runs: inTimeOrder([...earlier, ...runs]),
      });
    }
  });
  return [...timelines.values()];
}

function tallyRaw(timelines, context) {
  const lifetimes = timelines
    .filter(({ meter }) => meter === null)
    .flatMap(({ resourceId, type, runs: allRuns }) => {
      const kind = RESOURCE_KINDS.find(({ name }) => name === type);
      return splitByOwner(kind, allRuns).map((runs) => ({
        resourceId,
        kind,
        runs,
        lifetime: resolveLifetime(kind, runs, context),
      }));
    });
  for (const each of lifetimes) {
    const limits = lifetimes.flatMap(({ kind, runs }) => {
      const { last, previousHeartbeat } =
        lastHeartbeatsOf(kind, runs).get(each.lifetime.tail?.peerGroup()) ?? {};
      return previousHeartbeat
        ? last - Math.max(context.maxGap, 2 * (last - previousHeartbeat))
        : [];
    });
    closeLifetime(each, { vanishedBefore: Math.max(...limits), now: Number(NOW) }, context);
  }
  return [
    ...lifetimes.flatMap((each) => tallyLifetime(each, new Set(METERS), context)),
    ...timelines.filter(({ meter }) => meter !== null).flatMap((each) => tallyMeter(each, context)),
  ];
}

function usageQueryOf({ bounds, cuts, isDaily, max_gap, paths }) {
  return {
    scope: EVERYTHING,
    range: toTimeRange({ start: Math.min(...bounds), end: Math.max(...bounds) + 1 }),
    rules: { max_gap, tracked_states: ["active", "stopped"], rate_tenant_samples: false },
    meters: METERS,
    metadataPaths: new Map(paths.length > 0 ? METERS.map((meter) => [meter, paths]) : []),
    cuts,
    isDaily,
  };
}

/** Adds up tallies and findings exactly, so that it does not matter how they were divided. */
function summarize({ tallies, findings }) {
  const sums = {};
  const add = (key, ratio) => {
    sums[key.join(" ")] = (sums[key.join(" ")] ?? Ratio.ZERO).plus(ratio).reduced();
  };
  for (const { subject, period, held, total } of tallies) {
    const { projectId, resourceId, item, location, metadata } = subject;
    const key = [projectId, resourceId, item, location, metadata.tier, period.start];
    add([...key, "held"], new Ratio(BigInt(held)));
    add([...key, "total"], total);
  }
  for (const { projectId, resourceId, code, time = 1 } of findings) {
    add([projectId, resourceId, code], new Ratio(BigInt(time)));
  }
  return sums;
}

test("records give what raw samples give, whatever the order, duplicates, sealing and restarts", async () => {
  const keys = [];
  const check = fc.asyncProperty(scenario, async (given) => {
    await emptyDatabase();
    const source = {
      reader: server.database.reader(),
      recorder: new Recorder(server.database),
      clock: () => NOW,
    };
    await deliver(given, () => measureUsage(source, usageQueryOf(given.queries[0])));
    const documents = new Map();
    const rawTimelines = await readRawTimelines(documents);

    for (const query of given.queries.map(usageQueryOf)) {
      const { range, rules, metadataPaths, cuts, isDaily } = query;
      const measured = await measureUsage(source, query);

      const findings = [];
      const tallies = tallyRaw(rawTimelines, {
        periods: new Periods(toInterval(range), cuts, isDaily),
        maxGap: rules.max_gap * SECOND_MICROS,
        trackedStates: rules.tracked_states,
        metadataPaths,
        documents,
        report: (finding) => findings.push(finding),
      });
      const expected = summarize({ tallies, findings });
      expect(summarize(measured)).toEqual(expected);
      expect(measured.isEstimated).toBe(false);
      keys.push(...Object.keys(expected));
    }
  });
  await fc.assert(check, {
    numRuns: 60,
    endOnFailure: true,
  });

  for (const word of [
    "small",
    "vcpus",
    "volume.size",
    ...ORDINARY_METERS,
    "silver",
    "gap",
    "unconfirmed",
  ]) {
    expect(
      keys.filter((key) => key.includes(word)),
      word,
    ).not.toEqual([]);
  }
}, 300_000);
