/** Runs the same writes and the closest queries against Gnocchi, on the same Postgres server. */
import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { startGnocchi } from "../interop/peers/gnocchi-server.ts";
import { startDaemon } from "../support/daemon.ts";
import { scratchDirectory } from "../support/process.ts";
import { runQuery } from "./queries.ts";
import { ms, perSecond, timeInterleaved } from "./report.ts";
import { METERS, POLLS, sample } from "./workload.ts";

const POLICY = {
  name: "month",
  aggregation_methods: ["mean", "min", "max", "sum", "count"],
  definition: [600, 3600, 86_400].map((granularity) => ({ granularity, timespan: "40 days" })),
};
const CPU_UTIL = METERS.findIndex(([meter]) => meter === "cpu_util");
const POLLS_WRITTEN = 10;

const MONTH = "start=2026-01-01&stop=2026-01-31";
const aggregates = (search, operations) => [
  "POST",
  `/v1/aggregates?${MONTH}&${search}`,
  { resource_type: "generic", search: { like: { original_resource_id: "vm-%" } }, operations },
];
const MEANS = "(metric cpu_util mean)";

/** Gnocchi is asked only for the mean, whereas Nephometer returns five aggregates. */
const GNOCCHI_QUERIES = {
  "month by resource": aggregates("granularity=86400", MEANS),
  "month, daily, by project": aggregates(
    "granularity=86400&groupby=project_id",
    `(aggregate mean ${MEANS})`,
  ),
  "month, hourly, whole cloud": aggregates("granularity=3600", `(aggregate mean ${MEANS})`),
  "month, hourly, one instance": [
    "GET",
    `/v1/resource/generic/vm-7/metric/cpu_util/measures?${MONTH}&granularity=3600`,
  ],
  "meter list": ["GET", "/v1/metric?limit=100"],
  "resource list": ["GET", "/v1/resource/generic?limit=100"],
};

export async function compareWithGnocchi(store) {
  const directory = scratchDirectory();
  await store.sql`create database gnocchi`;
  const databaseUrl = store.databaseUrl.replace("localhost/postgres", "/gnocchi");
  const gnocchi = await startGnocchi(directory, databaseUrl);
  const worker = await startDaemon("gnocchi-metricd", ["--config-file", gnocchi.file], {
    isReady: async () => true,
  });
  try {
    await createResources(gnocchi, store.instances);
    await measureWrites(gnocchi, store);
    await loadMonthOfOneMeter(gnocchi, store.instances);
    // An idle worker would still take CPU time from both servers.
    await worker.stop();
    await measureQueries(gnocchi, store);
  } finally {
    await worker.stop();
    await gnocchi.stop();
    rmSync(directory, { recursive: true });
  }
}

async function createResources(gnocchi, instances) {
  await gnocchi.call("POST", "/v1/archive_policy", POLICY);
  const metrics = Object.fromEntries(
    METERS.map(([meter]) => [meter, { archive_policy_name: "month" }]),
  );
  for (let r = 0; r < instances; r++) {
    const { resource_id: id, project_id, user_id } = sample(0, r, 0);
    await gnocchi.call("POST", "/v1/resource/generic", { id, project_id, user_id, metrics });
  }
}

function measureOf(m, r, poll) {
  const { timestamp, counter_volume: value } = sample(m, r, poll);
  return { timestamp, value };
}

const post = (gnocchi, batch) =>
  gnocchi.call("POST", "/v1/batch/resources/metrics/measures", batch);

async function untilProcessed(gnocchi) {
  const backlog = async () =>
    (await gnocchi.call("GET", "/v1/status?details=false")).storage.summary;
  while ((await backlog()).measures > 0) await setTimeout(200);
}

async function measureWrites(gnocchi, { instances, measurements, report }) {
  const batches = Array.from({ length: POLLS_WRITTEN }, (_, poll) =>
    METERS.map(([meter], m) =>
      Object.fromEntries(
        Array.from({ length: instances }, (_, r) => [
          `vm-${r}`,
          { [meter]: [measureOf(m, r, poll)] },
        ]),
      ),
    ),
  ).flat();
  const count = batches.length * instances;
  const startedAt = performance.now();
  const rate = () => (count * 1000) / (performance.now() - startedAt);
  async function connection() {
    while (batches.length > 0) await post(gnocchi, batches.shift());
  }
  await Promise.all(Array.from({ length: 4 }, connection));
  const accepted = rate();
  await untilProcessed(gnocchi);
  report.add({
    what: "versus Gnocchi: samples stored",
    measured: perSecond(measurements.writeRate),
    baseline: `accepted ${perSecond(accepted)}, readable ${perSecond(rate())}`,
    target: "ahead",
    isMet: measurements.writeRate > accepted,
  });
}

async function loadMonthOfOneMeter(gnocchi, instances) {
  for (let r = 0; r < instances; r++) {
    const measures = Array.from({ length: POLLS }, (_, poll) => measureOf(CPU_UTIL, r, poll));
    await post(gnocchi, { [`vm-${r}`]: { cpu_util: measures.slice(POLLS_WRITTEN) } });
  }
  await untilProcessed(gnocchi);
}

async function measureQueries(gnocchi, { url, report }) {
  const hourly = "month, hourly, whole cloud";
  const theirs = (await gnocchi.call(...GNOCCHI_QUERIES[hourly])).measures.aggregated;
  const means = (await runQuery(url, hourly)).map(({ avg }) => avg);
  assert.equal(theirs.length, means.length);
  for (const [hour, [, , mean]] of theirs.entries()) assert.ok(Math.abs(mean - means[hour]) < 1e-9);

  for (const [name, request] of Object.entries(GNOCCHI_QUERIES)) {
    const [ours, time] = await timeInterleaved(
      [() => runQuery(url, name), () => gnocchi.call(...request)],
      {
        warmUps: 3,
        runs: 11,
      },
    );
    report.add({
      what: `versus Gnocchi: ${name}`,
      measured: ms(ours),
      baseline: ms(time),
      target: "ahead",
      isMet: ours < time,
    });
  }
}
