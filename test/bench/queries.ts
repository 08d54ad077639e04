/** Runs the ten queries over HTTP, and compares their results and times with flat SQL's. */
import assert from "node:assert/strict";
import { checkResults, FLAT_QUERIES } from "./flat-sql.ts";
import { ms, timeInPasses, whole } from "./report.ts";
import { call, QUERIES } from "./workload.ts";

const BY_RESOURCE = "month by resource";
const HOURLY = "month, hourly, whole cloud";
const SUMMARIES = [BY_RESOURCE, "month, daily, by project", "odd range by flavor"];
export const WHOLE_MONTH = [...SUMMARIES, HOURLY];

/** Ceilometer 7.1.1 took these milliseconds on another machine, in the order of `QUERIES`. */
const CEILOMETER = [478, 2034, 5802, 4584, 453, 50, 49, 1033, 19_337, 326];
/** Flat SQL took these milliseconds there. They scale Ceilometer's times to this machine. */
const FLAT_ON_CEILOMETER_HOST = {
  [SUMMARIES[0]]: 95,
  [SUMMARIES[1]]: 332,
  [SUMMARIES[2]]: 190,
  [HOURLY]: 230,
};

export async function runQuery(url, name) {
  const [method, path, body] = QUERIES[name];
  const response = await call(url, method, path, body);
  assert.equal(response.status, 200, `${name}: ${JSON.stringify(response.body)}`);
  return response.body;
}

export async function measureQueries({ url, sql, report }) {
  await checkResults(sql, (name) => runQuery(url, name));
  const names = Object.keys(FLAT_QUERIES);
  const times = await timeInPasses(
    names.flatMap((name) => [
      { run: () => runQuery(url, name), warmUps: 5, runs: 7 },
      { run: () => sql.unsafe(FLAT_QUERIES[name][1]), warmUps: 1, runs: 3 },
    ]),
  );
  const [ours, flat] = [0, 1].map((side) =>
    Object.fromEntries(names.map((name, index) => [name, times[2 * index + side]])),
  );
  for (const name of names) {
    const limit = targetTimeFor(name, flat);
    report.add({
      what: name,
      measured: ms(ours[name]),
      baseline: `flat SQL ${ms(flat[name])}`,
      target: ms(limit),
      isMet: ours[name] <= limit,
    });
  }

  const scale = geometricMean(
    WHOLE_MONTH.map((name) => flat[name] / FLAT_ON_CEILOMETER_HOST[name]),
  );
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

function targetTimeFor(name, flat) {
  if (SUMMARIES.includes(name)) return flat[name] / 8;
  if (name === HOURLY) return flat[name] / 2;
  return flat[BY_RESOURCE] / (name.includes("hourly") ? 5 : 20);
}

function geometricMean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}
