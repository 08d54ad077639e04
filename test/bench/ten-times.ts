/** Compares a month of 1,000 instances with a month of 100, querying two servers alternately. */
import { checkResults, loadFlatTables } from "./flat-sql.ts";
import { measureMemory } from "./footprint.ts";
import { loadMonth } from "./history.ts";
import { runQuery, WHOLE_MONTH } from "./queries.ts";
import { median, ms, perSecond, timeInterleaved } from "./report.ts";
import { runSteps, vacuumAndCheckpoint, withStore } from "./store.ts";
import { ingest, POLLS, QUERIES } from "./workload.ts";

const STEPS = {
  "loading 100 instances": ({ baseline }) => loadMonth(baseline),
  "loading 1,000 instances": loadMonth,
  "loading flat SQL": ({ sql, instances }) => loadFlatTables(sql, instances, { isAbridged: true }),
  vacuuming: (large) => vacuumAndCheckpoint(large).then(() => vacuumAndCheckpoint(large.baseline)),
  "checking the results": ({ url, sql }) => checkResults(sql, (name) => runQuery(url, name)),
  queries: compareQueries,
  writes: compareWrites,
  memory: measureMemory,
};

export function benchTenTimes(report) {
  return withStore({}, (baseline) =>
    withStore({ instances: 1000 }, (large) => runSteps(STEPS, { ...large, baseline, report })),
  );
}

async function compareQueries({ url, baseline, report }) {
  for (const name of Object.keys(QUERIES)) {
    const [large, small] = await timeInterleaved([
      () => runQuery(url, name),
      () => runQuery(baseline.url, name),
    ]);
    const limit = WHOLE_MONTH.includes(name) ? 10 : 2;
    report.add({
      what: `ten times: ${name}`,
      measured: `${ms(large)} (${(large / small).toFixed(1)} times)`,
      baseline: `100 instances ${ms(small)}`,
      target: `${limit} times`,
      isMet: large <= limit * small,
    });
  }
}

async function compareWrites({ baseline, report, ...large }) {
  const rateOf = ({ url, instances }, round) => {
    const polls = 10_000 / instances;
    return ingest(url, { instances, firstPoll: POLLS + round * polls, polls });
  };
  const rounds = [];
  for (let round = 0; round < 9; round++)
    rounds.push([await rateOf(large, round), await rateOf(baseline, round)]);
  const [rate, baselineRate] = [0, 1].map((size) =>
    median(rounds.slice(2).map((pair) => pair[size])),
  );
  report.add({
    what: "ten times: samples stored",
    measured: `${perSecond(rate)} (${(rate / baselineRate).toFixed(2)})`,
    baseline: `100 instances ${perSecond(baselineRate)}`,
    target: "0.8",
    isMet: rate >= 0.8 * baselineRate,
  });
}
