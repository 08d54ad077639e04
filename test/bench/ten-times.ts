/** A month of 1,000 instances beside one of 100. The two servers are asked in turns. */
import { checkAnswers, loadFlatTables } from "./flat-sql.ts";
import { measureMemory } from "./footprint.ts";
import { loadMonth } from "./history.ts";
import { ask, WHOLE_MONTH } from "./questions.ts";
import { inTurns, median, ms, perSecond } from "./report.ts";
import { runSteps, settle, withStore } from "./store.ts";
import { ingest, POLLS, QUERIES } from "./workload.ts";

const STEPS = {
  "loading the usual month": ({ usual }) => loadMonth(usual),
  "loading ten times it": loadMonth,
  "loading flat SQL": ({ sql, instances }) => loadFlatTables(sql, instances, { isAbridged: true }),
  settling: (large) => settle(large).then(() => settle(large.usual)),
  "checking the answers": ({ url, sql }) => checkAnswers(sql, (name) => ask(url, name)),
  questions: compareQuestions,
  writes: compareWrites,
  memory: measureMemory,
};

export function benchTenTimes(report) {
  return withStore({}, (usual) =>
    withStore({ instances: 1000 }, (large) => runSteps(STEPS, { ...large, usual, report })),
  );
}

async function compareQuestions({ url, usual, report }) {
  for (const name of Object.keys(QUERIES)) {
    const [large, small] = await inTurns([() => ask(url, name), () => ask(usual.url, name)]);
    const most = WHOLE_MONTH.includes(name) ? 10 : 2;
    report.add({
      what: `ten times: ${name}`,
      measured: `${ms(large)} (${(large / small).toFixed(1)} times)`,
      baseline: `usual size ${ms(small)}`,
      target: `${most} times`,
      isMet: large <= most * small,
    });
  }
}

async function compareWrites({ usual, report, ...large }) {
  const rateOf = ({ url, instances }, round) => {
    const polls = 10_000 / instances;
    return ingest(url, { instances, firstPoll: POLLS + round * polls, polls });
  };
  const rounds = [];
  for (let round = 0; round < 9; round++)
    rounds.push([await rateOf(large, round), await rateOf(usual, round)]);
  const [rate, usualRate] = [0, 1].map((size) => median(rounds.slice(2).map((pair) => pair[size])));
  report.add({
    what: "ten times: samples stored",
    measured: `${perSecond(rate)} (${(rate / usualRate).toFixed(2)})`,
    baseline: `usual size ${perSecond(usualRate)}`,
    target: "0.8",
    isMet: rate >= 0.8 * usualRate,
  });
}
