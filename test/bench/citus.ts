/** The cloud month on one Postgres, and again once it is distributed over two workers on the same machine. */
import assert from "node:assert/strict";
import postgres from "postgres";
import { formCluster, startCitusNodes } from "../support/citus.ts";
import { runCommand, serveProcess } from "../support/process.ts";
import { checkAnswers, loadFlatTables } from "./flat-sql.ts";
import { loadMonth, POLLS_A_DAY } from "./history.ts";
import { ask } from "./questions.ts";
import { inPasses, ms, perSecond } from "./report.ts";
import { settle } from "./store.ts";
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
    const began = performance.now();
    const { code, stdout, stderr } = await runCommand(args, { env });
    assert.equal(code, 0, stderr);
    return { stdout, time: performance.now() - began };
  }

  async function questions() {
    await settle({ sql });
    await checkAnswers(sql, (name) => ask(url, name));
    const names = Object.keys(QUERIES);
    const times = await inPasses(
      names.map((name) => ({ run: () => ask(url, name), warmUps: 2, runs: 3 })),
    );
    return Object.fromEntries(names.map((name, index) => [name, ms(times[index])]));
  }

  /** Two more days, the first of them to warm up. */
  async function writes() {
    const write = (day) =>
      ingest(url, { firstPoll: POLLS + day * POLLS_A_DAY, polls: POLLS_A_DAY });
    await write(0);
    return perSecond(await write(1));
  }

  try {
    await loadMonth({ url, databaseUrl: nodes.coordinator, instances: INSTANCES });
    await loadFlatTables(sql, INSTANCES, { isAbridged: true });
    const alone = await questions();
    await formCluster(nodes);
    report.add({
      what: "`migrate --distribute` of the month",
      measured: ms((await timeCommand("migrate", "--distribute")).time),
    });
    for (const [name, time] of Object.entries(await questions()))
      report.add({
        what: `on Citus: ${name}`,
        measured: time,
        baseline: `one node ${alone[name]}`,
      });

    report.add({ what: "on Citus: samples stored", measured: await writes() });
    const sealing = await timeCommand("compact");
    const sealed = 3 * POLLS_A_DAY * METERS.length * INSTANCES;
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
