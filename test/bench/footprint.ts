/** Measures disk and memory use, and whether list queries slow down as history grows. */
import assert from "node:assert/strict";
import http from "node:http";
import { runQuery } from "./queries.ts";
import { ms, timeInterleaved, whole } from "./report.ts";
import { peakMegabytes } from "./store.ts";
import { call, POLLS, sample } from "./workload.ts";

export async function measureDisk({ sql, report }) {
  const [{ bytes, samples, flat }] = await sql`
    select (pg_total_relation_size('chunks') + pg_total_relation_size('series')
            + pg_total_relation_size('metadata') + pg_total_relation_size('fresh_samples'))::float8 as bytes,
           (select sum(count) from chunks)::float8 as samples,
           pg_total_relation_size('flat.samples')::float8 / (select count(*) from flat.samples) as flat`;
  report.add({
    what: "bytes per sealed sample, with indexes, series and metadata",
    measured: (bytes / samples).toFixed(1),
    baseline: `flat SQL ${whole(flat)}`,
    target: "32",
    isMet: bytes / samples <= 32,
  });
}

export async function measureMemory({ url, pid, instances, report }) {
  const startedAt = performance.now();
  assert.equal(await countStreamedSamples(`${url}/v2/samples?limit=1000000`), 1_000_000);
  const seconds = (performance.now() - startedAt) / 1000;
  const peak = peakMegabytes(pid);
  report.add({
    what: `peak memory of the server with ${whole(instances)} instances, after writes and a stream of a million samples`,
    measured: `${whole(peak)} MB (streamed in ${whole(seconds)} s)`,
    target: "300 MB",
    isMet: peak <= 300,
  });
}

export async function countStreamedSamples(url) {
  const response = await new Promise((resolve) => http.get(url, resolve));
  const mark = '"recorded_at"';
  let count = 0;
  let unfinished = "";
  for await (const text of response.setEncoding("latin1")) {
    const pieces = (unfinished + text).split(mark);
    count += pieces.length - 1;
    unfinished = pieces.at(-1).slice(-mark.length);
  }
  return count;
}

/** Adds a meter whose metadata differs in every sample. Times lists after 144 and 1,440 polls. */
export async function measureListGrowth({ url, report, instances, compact }) {
  const lists = ["meter list", "resource list"];
  const times = [];
  for (const [fromPoll, toPoll] of [
    [0, 144],
    [144, 1440],
  ]) {
    for (let poll = fromPoll; poll < toPoll; poll++)
      await postVarying(url, instances, 2 * POLLS + poll);
    await compact();
    times.push(await timeInterleaved(lists.map((name) => () => runQuery(url, name))));
  }
  for (const [index, name] of lists.entries()) {
    const [short, long] = times.map((pair) => pair[index]);
    report.add({
      what: `${name}, with 1,440 metadata versions per resource`,
      measured: ms(long),
      baseline: `with 144: ${ms(short)}`,
      target: "under 1.5 times",
      isMet: long < short * 1.5,
    });
  }
}

async function postVarying(url, instances, poll) {
  const samples = Array.from({ length: instances }, (_, r) => {
    const base = sample(0, r, poll);
    const resource_metadata = { ...base.resource_metadata, request_id: `req-${poll}-${r}` };
    return { ...base, counter_name: "varying", resource_metadata };
  });
  const response = await call(url, "POST", "/v2/meters/varying?direct=true", samples, {
    parse: false,
  });
  assert.equal(response.status, 201);
}
