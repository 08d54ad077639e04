/** Measures what the usage records cost: the time to build them, their size, and slower writes. */
import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { packagePath } from "../../../src/config/package-path.ts";
import { runCommand } from "../../support/process.ts";
import { median, percent, perSecond, seconds, timeOf, whole } from "../report.ts";
import { withStore } from "../store.ts";
import { POLL_INTERVAL, pollOf } from "./agents.ts";
import { post, toBodies } from "./history.ts";

export async function countSamples(sql) {
  const [{ count }] = await sql`
    select (coalesce(sum(count), 0) + (select count(*) from fresh_samples))::int as count from chunks`;
  return count;
}

export async function measureBuild({ directory, sql, report }) {
  await sql`truncate usage_changes, usage_pending, usage_timelines, usage_records, usage_heartbeats`;
  const time = await timeOf(async () => {
    const { code, stderr } = await runCommand([
      "usage-records",
      "rebuild",
      "--data-dir",
      directory,
    ]);
    assert.equal(code, 0, stderr);
  });
  const samples = await countSamples(sql);
  report.add({
    what: `records built from ${whole(samples)} samples`,
    measured: `${seconds(time)} (${perSecond((samples * 1000) / time)})`,
  });
}

export async function measureSize({ sql, report }) {
  async function megabytesOf(pattern) {
    const [{ bytes }] = await sql`
      select sum(pg_total_relation_size(relid))::float8 as bytes
      from pg_stat_user_tables where relname ~ ${pattern}`;
    return `${whole(bytes / 1e6)} MB`;
  }
  report.add({
    what: "records on disk, with indexes, notices and metadata",
    measured: await megabytesOf("^usage_"),
    baseline: `samples ${await megabytesOf("^(chunks|fresh_samples|series|metadata)$")}`,
  });
}

/** No setting turns the records off, so the baseline server preloads a module that does. */
function withoutRecords() {
  const changes = pathToFileURL(packagePath("dist/billing/records/changes.js"));
  const script = `import { Changes } from "${changes}"; Changes.prototype.addSamples = () => {};`;
  return { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(script)}` };
}

const WARM_UP_ROUNDS = 3;
const ROUNDS = 9;

/** Two new servers get the same polls, and take turns at going first. */
export function measureWriteCost({ cloud, report }) {
  return withStore({}, (store) =>
    withStore({ env: withoutRecords() }, async (baseline) => {
      const rates = new Map([store, baseline].map((each) => [each, []]));
      for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
        const samples = pollOf(cloud, cloud.start + round * POLL_INTERVAL);
        const bodies = toBodies(samples);
        for (const each of round % 2 ? [store, baseline] : [baseline, store]) {
          const time = await timeOf(() => post(each.url, "samples", bodies));
          if (round >= WARM_UP_ROUNDS) rates.get(each).push((samples.length * 1000) / time);
        }
      }
      assert.equal((await baseline.sql`select from usage_changes`).length, 0);

      const [rate, baselineRate] = [...rates.values()].map(median);
      report.add({
        what: "samples stored, as agents send them, through the pipeline",
        measured: `${perSecond(rate)} (${percent(rate / baselineRate)})`,
        baseline: `without records ${perSecond(baselineRate)}`,
      });
    }),
  );
}
