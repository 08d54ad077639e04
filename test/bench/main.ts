/** `npm run bench`: the cloud month on a server and an embedded database of its own. */
import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { cpus } from "node:os";
import { pino } from "pino";
import postgres from "postgres";
import { joinEmbeddedServer } from "../../src/db/embedded/server.ts";
import { runCommand, scratchDirectory, serveProcess } from "../support/process.ts";
import { loadFlatTables } from "./flat-sql.ts";
import { measureDisk, measureListGrowth, measureMemory } from "./footprint.ts";
import { measureQuestions } from "./questions.ts";
import { Report } from "./report.ts";
import { close, ingest, POLLS } from "./workload.ts";
import { measureBatchedWrites, measureSingleWrites, POLLS_WRITTEN } from "./writes.ts";

const instances = 100;
const LAST_DAY = POLLS - 144;

const directory = scratchDirectory();
const embedded = await joinEmbeddedServer(directory, pino({ level: "silent" }));
const sql = postgres(embedded.url, { max: 1, onnotice: () => {}, connection: { jit: "off" } });
// Without the housekeeper, so that the last day stays fresh although it is long over.
const server = await serveProcess(["--data-dir", directory, "--roles", "api"]);
const report = new Report();

async function compact() {
  const { code, stderr } = await runCommand(["compact", "--data-dir", directory]);
  assert.equal(code, 0, stderr);
}

function load(firstPoll, endPoll) {
  return ingest(server.url, { instances, firstPoll, polls: endPoll - firstPoll, prebuild: false });
}

async function step(title, work) {
  const began = performance.now();
  await work({ ...server, sql, report, instances, compact });
  console.error(`-- ${title}: ${((performance.now() - began) / 1000).toFixed(0)} s`);
}

try {
  await step("batched writes", measureBatchedWrites);
  await step("loading 29 days", () => load(POLLS_WRITTEN, LAST_DAY));
  await step("sealing them", compact);
  await step("loading flat SQL", () => loadFlatTables(sql, instances));
  await step("disk", measureDisk);
  await step("loading the last day", () => load(LAST_DAY, POLLS));
  await sql`checkpoint`;
  await step("questions", measureQuestions);
  await step("memory", measureMemory);
  await step("list growth", measureListGrowth);
  await step("single writes", measureSingleWrites);

  console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}\n\n${report}`);
  process.exitCode = report.missed > 0 ? 1 : 0;
} finally {
  close();
  await server.stop();
  await sql.end();
  await embedded.leave();
  rmSync(directory, { recursive: true });
}
