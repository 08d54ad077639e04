/** Writes, seals and queries the cloud month, and measures each step. */
import assert from "node:assert/strict";
import { runCommand } from "../support/process.ts";
import { loadFlatTables } from "./flat-sql.ts";
import { measureDisk, measureListGrowth, measureMemory } from "./footprint.ts";
import { compareWithGnocchi } from "./gnocchi.ts";
import { LAST_DAY } from "./history.ts";
import { measureQueries } from "./queries.ts";
import { perSecond } from "./report.ts";
import { runSteps, vacuumAndCheckpoint, withStore } from "./store.ts";
import { measureReadsUnderLoad } from "./under-load.ts";
import { ingest, METERS, POLLS } from "./workload.ts";
import {
  measureBatchedWrites,
  measurePipelineWrites,
  measureSingleWrites,
  POLLS_WRITTEN,
} from "./writes.ts";

const load =
  (firstPoll, endPoll) =>
  ({ url, instances }) =>
    ingest(url, { instances, firstPoll, polls: endPoll - firstPoll, prebuild: false });

/** `compact` would otherwise do this work too, and it would count as sealing. */
async function updateUsageRecords({ directory }) {
  const { code, stderr } = await runCommand(["usage-records", "update", "--data-dir", directory]);
  assert.equal(code, 0, stderr);
}

async function measureSealing({ compact, instances, report }) {
  const startedAt = performance.now();
  await compact();
  const count = instances * METERS.length * LAST_DAY;
  report.add({
    what: "samples sealed",
    measured: perSecond((count * 1000) / (performance.now() - startedAt)),
  });
}

const STEPS = {
  "batched writes": measureBatchedWrites,
  "loading 29 days": load(POLLS_WRITTEN, LAST_DAY),
  "updating their usage records": updateUsageRecords,
  "sealing them": measureSealing,
  "loading flat SQL": ({ sql, instances }) => loadFlatTables(sql, instances),
  disk: measureDisk,
  "loading the last day": load(LAST_DAY, POLLS),
  vacuuming: vacuumAndCheckpoint,
  queries: measureQueries,
  Gnocchi: compareWithGnocchi,
  memory: measureMemory,
  "reads under load": measureReadsUnderLoad,
  "list growth": measureListGrowth,
  "single writes": measureSingleWrites,
  "pipeline writes": measurePipelineWrites,
};

/** The housekeeper does not run, so the last day stays fresh although it is in the past. */
export function benchSamples(report) {
  return withStore({}, (store) => runSteps(STEPS, { ...store, report, measurements: {} }));
}
