/** Times the queries while ingestion saturates the server and days are being sealed. */
import assert from "node:assert/strict";
import { FLAT_QUERIES } from "./flat-sql.ts";
import { POLLS_PER_DAY } from "./history.ts";
import { runQuery } from "./queries.ts";
import { median, ms, perSecond, timeInterleaved } from "./report.ts";
import { ingest, POLLS, QUERIES } from "./workload.ts";

const DAYS_TO_SEAL = 3;

export async function measureReadsUnderLoad({ url, instances, compact, report }) {
  const write = (firstPoll, polls) => ingest(url, { instances, firstPoll, polls, prebuild: false });
  let poll = POLLS + DAYS_TO_SEAL * POLLS_PER_DAY;
  await write(POLLS, poll - POLLS);

  const queries = [];
  for (const name of Object.keys(QUERIES)) {
    const [idle] = await timeInterleaved([() => runQuery(url, name)], { warmUps: 3, runs: 11 });
    // Sealing the month's last day must not change statistics. Lists do change with the writes.
    const readValues = async () => (await runQuery(url, name)).map(FLAT_QUERIES[name][0]);
    const expected = QUERIES[name][1].includes("statistics") ? await readValues() : undefined;
    queries.push({ name, idle, readValues, expected, times: [] });
  }

  let isSealing = true;
  const rates = [];
  async function seal() {
    for (let round = 0; round < 2; round++) await compact();
    isSealing = false;
  }
  async function keepWriting() {
    for (; isSealing; poll += 10) rates.push(await write(poll, 10));
  }
  async function keepReading() {
    while (isSealing) {
      for (const { name, readValues, expected, times } of queries) {
        const startedAt = performance.now();
        const response = await readValues();
        times.push(performance.now() - startedAt);
        if (expected) assert.deepEqual(response, expected, name);
      }
    }
  }
  await Promise.all([seal(), keepWriting(), keepReading()]);

  for (const { name, idle, times } of queries) {
    report.add({
      what: `under load: ${name}`,
      measured: `${ms(median(times))}, at most ${ms(Math.max(...times))}`,
      baseline: `idle ${ms(idle)}`,
    });
  }
  report.add({ what: "under load: samples stored", measured: perSecond(median(rates)) });
}
