/** The cloud month: written, sealed, asked about and measured. */
import { measureBilling } from "./billing.ts";
import { loadFlatTables } from "./flat-sql.ts";
import { measureDisk, measureListGrowth, measureMemory } from "./footprint.ts";
import { measureQuestions } from "./questions.ts";
import { ingest, POLLS } from "./workload.ts";
import {
  measureBatchedWrites,
  measurePipelineWrites,
  measureSingleWrites,
  POLLS_WRITTEN,
} from "./writes.ts";

const LAST_DAY = POLLS - 144;

const load =
  (firstPoll, endPoll) =>
  ({ url, instances }) =>
    ingest(url, { instances, firstPoll, polls: endPoll - firstPoll, prebuild: false });

export const SAMPLES = {
  // Without the housekeeper, so that the last day stays fresh although it is long over.
  roles: "api",
  steps: {
    "batched writes": measureBatchedWrites,
    "loading 29 days": load(POLLS_WRITTEN, LAST_DAY),
    "sealing them": ({ compact }) => compact(),
    "loading flat SQL": ({ sql, instances }) => loadFlatTables(sql, instances),
    disk: measureDisk,
    "loading the last day": load(LAST_DAY, POLLS),
    checkpoint: ({ sql }) => sql`checkpoint`,
    questions: measureQuestions,
    billing: measureBilling,
    memory: measureMemory,
    "list growth": measureListGrowth,
    "single writes": measureSingleWrites,
    "pipeline writes": measurePipelineWrites,
  },
};
