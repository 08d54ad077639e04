/** The ten questions over HTTP, each timed beside flat SQL and checked against its answer. */
import assert from "node:assert/strict";
import { FLAT_QUERIES } from "./flat-sql.ts";
import { ms, timed } from "./report.ts";
import { call, QUERIES } from "./workload.ts";

const SUMMARIES = ["month by resource", "month, daily, by project", "odd range by flavor"];

export async function ask(url, name) {
  const [method, path, body] = QUERIES[name];
  const answer = await call(url, method, path, body);
  assert.equal(answer.status, 200, `${name}: ${JSON.stringify(answer.body)}`);
  return answer.body;
}

export async function measureQuestions({ url, sql, report }) {
  let monthByResource = 0;
  for (const [name, [factsOf, query]] of Object.entries(FLAT_QUERIES)) {
    const flat = await timed(() => sql.unsafe(query));
    const ours = await timed(() => ask(url, name), 21);
    const sortedFacts = (rows) => [...rows].map((row) => JSON.stringify(factsOf(row))).sort();
    assert.ok(flat.result.length > 0, `${name} has no answer`);
    assert.deepEqual(sortedFacts(ours.result), sortedFacts(flat.result), name);

    monthByResource ||= flat.time;
    const [target, most] = targetOf(name, flat.time, monthByResource);
    report.add({
      what: name,
      measured: ms(ours.time),
      baseline: `flat SQL ${ms(flat.time)}`,
      target: `${target}: ${ms(most)}`,
      isMet: ours.time <= most,
    });
  }
}

function targetOf(name, flatTime, monthByResource) {
  if (SUMMARIES.includes(name)) return ["a third of flat SQL", flatTime / 3];
  if (name === "month, hourly, whole cloud") return ["flat SQL", flatTime];
  return ["a fifth of flat SQL's month by resource", monthByResource / 5];
}
