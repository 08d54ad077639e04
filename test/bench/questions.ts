/** The ten questions over HTTP, each timed beside flat SQL and checked against its answer. */
import assert from "node:assert/strict";
import { checkAnswers, FLAT_QUERIES } from "./flat-sql.ts";
import { inPasses, ms, whole } from "./report.ts";
import { call, QUERIES } from "./workload.ts";

const BY_RESOURCE = "month by resource";
const HOURLY = "month, hourly, whole cloud";
const SUMMARIES = [BY_RESOURCE, "month, daily, by project", "odd range by flavor"];
export const WHOLE_MONTH = [...SUMMARIES, HOURLY];

/** Milliseconds of Ceilometer 7.1.1 on another machine, in the order of the questions. */
const CEILOMETER = [478, 2034, 5802, 4584, 453, 50, 49, 1033, 19_337, 326];
/** Flat SQL on that machine, which scales those times to this one. */
const FLAT_BESIDE_CEILOMETER = {
  [SUMMARIES[0]]: 95,
  [SUMMARIES[1]]: 332,
  [SUMMARIES[2]]: 190,
  [HOURLY]: 230,
};

export async function ask(url, name) {
  const [method, path, body] = QUERIES[name];
  const answer = await call(url, method, path, body);
  assert.equal(answer.status, 200, `${name}: ${JSON.stringify(answer.body)}`);
  return answer.body;
}

export async function measureQuestions({ url, sql, report }) {
  await checkAnswers(sql, (name) => ask(url, name));
  const names = Object.keys(FLAT_QUERIES);
  const times = await inPasses(
    names.flatMap((name) => [
      { run: () => ask(url, name), warmUps: 5, runs: 7 },
      { run: () => sql.unsafe(FLAT_QUERIES[name][1]), warmUps: 1, runs: 3 },
    ]),
  );
  const [ours, flat] = [0, 1].map((side) =>
    Object.fromEntries(names.map((name, index) => [name, times[2 * index + side]])),
  );
  for (const name of names) {
    const most = mostTimeFor(name, flat);
    report.add({
      what: name,
      measured: ms(ours[name]),
      baseline: `flat SQL ${ms(flat[name])}`,
      target: ms(most),
      isMet: ours[name] <= most,
    });
  }

  const scale = geometricMean(WHOLE_MONTH.map((name) => flat[name] / FLAT_BESIDE_CEILOMETER[name]));
  const [mean, ceilometer] = [
    geometricMean(Object.values(ours)),
    scale * geometricMean(CEILOMETER),
  ];
  report.add({
    what: "the geometric mean of the ten",
    measured: `${ms(mean)} (${whole(ceilometer / mean)} times faster)`,
    baseline: `Ceilometer, estimated, ${ms(ceilometer)}`,
    target: "100 times",
    isMet: ceilometer >= 100 * mean,
  });
}

function mostTimeFor(name, flat) {
  if (SUMMARIES.includes(name)) return flat[name] / 8;
  if (name === HOURLY) return flat[name] / 2;
  return flat[BY_RESOURCE] / (name.includes("hourly") ? 5 : 20);
}

function geometricMean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}
