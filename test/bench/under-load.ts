/** The questions while writers take all that they can get, and days are being sealed. */
import assert from "node:assert/strict";
import { FLAT_QUERIES } from "./flat-sql.ts";
import { POLLS_A_DAY } from "./history.ts";
import { ask } from "./questions.ts";
import { inTurns, median, ms, perSecond } from "./report.ts";
import { ingest, POLLS, QUERIES } from "./workload.ts";

const DAYS_TO_SEAL = 3;

export async function measureReadsUnderLoad({ url, instances, compact, report }) {
  const write = (firstPoll, polls) => ingest(url, { instances, firstPoll, polls, prebuild: false });
  let poll = POLLS + DAYS_TO_SEAL * POLLS_A_DAY;
  await write(POLLS, poll - POLLS);

  const questions = [];
  for (const name of Object.keys(QUERIES)) {
    const [quiet] = await inTurns([() => ask(url, name)], { warmUps: 3, runs: 11 });
    // The month's last day is sealed meanwhile, which must not show. Lists move on with the writes.
    const facts = async () => (await ask(url, name)).map(FLAT_QUERIES[name][0]);
    const expected = QUERIES[name][1].includes("statistics") ? await facts() : undefined;
    questions.push({ name, quiet, facts, expected, times: [] });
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
      for (const { name, facts, expected, times } of questions) {
        const began = performance.now();
        const answer = await facts();
        times.push(performance.now() - began);
        if (expected) assert.deepEqual(answer, expected, name);
      }
    }
  }
  await Promise.all([seal(), keepWriting(), keepReading()]);

  for (const { name, quiet, times } of questions) {
    report.add({
      what: `under load: ${name}`,
      measured: `${ms(median(times))}, at most ${ms(Math.max(...times))}`,
      baseline: `quiet ${ms(quiet)}`,
    });
  }
  report.add({ what: "under load: samples stored", measured: perSecond(median(rates)) });
}
