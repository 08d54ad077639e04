/** Measures the cloud month on one Postgres node, and again on two local Citus workers. */
import assert from "node:assert/strict";
import postgres from "postgres";
import { formCluster, startCitusNodes } from "../support/citus.ts";
import { runCommand, serveProcess } from "../support/process.ts";
import { checkResults, loadFlatTables } from "./flat-sql.ts";
import { loadMonth, POLLS_PER_DAY } from "./history.ts";
import { runQuery } from "./queries.ts";
import { ms, perSecond, timeInPasses } from "./report.ts";
import { vacuumAndCheckpoint } from "./store.ts";
import { ingest, METERS, POLLS, QUERIES } from "./workload.ts";

const INSTANCES = 100;

export async function benchCitus(report) {
  const nodes = await startCitusNodes({
    shared_buffers: "512MB",
    work_mem: "64MB",
    random_page_cost: 1.1,
  });
  const env = { DATABASE_URL: nodes.coordinator };
  const sql = postgres(nodes.coordinator, { max: 1, onnotice: () => {} });
  const { url, stop } = await serveProcess(["--roles", "api"], { env });

  async function timeCommand(...args) {
    const startedAt = performance.now();
    const { code, stdout, stderr } = await runCommand(args, { env });
    assert.equal(code, 0, stderr);
    return { stdout, time: performance.now() - startedAt };
  }

  async function queries() {
    await vacuumAndCheckpoint({ sql });
    await checkResults(sql, (name) => runQuery(url, name));
    const names = Object.keys(QUERIES);
    const times = await timeInPasses(
      names.map((name) => ({ run: () => runQuery(url, name), warmUps: 2, runs: 3 })),
    );
    return Object.fromEntries(names.map((name, index) => [name, ms(times[index])]));
  }

  /** Writes two more days and returns the rate of the second. The first is a warm-up. */
  async function writes() {
    const write = (day) =>
      ingest(url, { firstPoll: POLLS + day * POLLS_PER_DAY, polls: POLLS_PER_DAY });
    await write(0);
    return perSecond(await write(1));
  }

  try {
    await loadMonth({ url, databaseUrl: nodes.coordinator, instances: INSTANCES });
    await loadFlatTables(sql, INSTANCES, { isAbridged: true });
    const singleNode = await queries();
    await formCluster(nodes);
    report.add({
      what: "`migrate --distribute` of the month",
      measured: ms((await timeCommand("migrate", "--distribute")).time),
    });
    for (const [name, time] of Object.entries(await queries()))
      report.add({
        what: `on Citus: ${name}`,
        measured: time,
        baseline: `one node ${singleNode[name]}`,
      });

    report.add({ what: "on Citus: samples stored", measured: await writes() });
    const sealing = await timeCommand("compact");
    const sealed = 3 * POLLS_PER_DAY * METERS.length * INSTANCES;
    assert.equal(Number(sealing.stdout.replace(/\D/g, "")), sealed);
    report.add({
      what: "on Citus: samples sealed",
      measured: perSecond((sealed * 1000) / sealing.time),
    });
  } finally {
    await stop();
    await sql.end();
    await nodes.stop();
  }
}
