import { sql } from "drizzle-orm";
import { expect, onTestFinished, test } from "vitest";
import { parseAggregate } from "../../src/metering/read/aggregates.ts";
import { parseGrouping } from "../../src/metering/read/group-by.ts";
import { selectSamples } from "../../src/metering/read/selection.ts";
import { statisticsQuery } from "../../src/metering/read/statistics-query.ts";
import { EVERYTHING } from "../../src/model/identity.ts";
import { DAY, HOUR, parseInstant } from "../../src/model/instant.ts";
import { allOf, equals } from "../../src/query/filter.ts";
import { ingest, QUERIES } from "../bench/workload.ts";
import { createDatabase } from "../support/database.ts";
import { runCommand } from "../support/process.ts";
import { serverForTest, useServer } from "../support/server.ts";

const START = parseInstant("2026-01-01");

/** Ingests half a day on either side of a midnight, and seals the first half. */
async function fill(server) {
  await ingest(server.url, { firstPoll: 72, polls: 144, meters: [0, 4] });
  await server.seal(START + DAY);
}

test("a filled database gives the same responses after it is distributed, and accepts writes", async () => {
  const backing = await createDatabase({ isDistributed: false });
  onTestFinished(backing.drop);
  const server = await serverForTest({ sharing: { backing } });
  const distribute = () =>
    runCommand(["migrate", "--distribute"], { env: { DATABASE_URL: backing.url } });
  const postEvents = (ids) =>
    server.post(
      "/v2/ingest/events",
      ids.map((message_id) => ({
        message_id,
        event_type: "a",
        generated: "2026-01-01",
        traits: [],
      })),
    );
  const requests = [...Object.values(QUERIES), ["GET", "/v2/events"], ["GET", "/v2/event_types"]];
  const responses = () =>
    Promise.all(
      requests.map(async ([method, path, body]) => {
        const { status, text } = await server.request(method, path, { body });
        expect(status).toBe(200);
        // Numbers are rounded, because Citus adds up sums in a different order.
        return JSON.parse(text, (_key, value) => value?.toPrecision?.(11) ?? value);
      }),
    );

  await fill(server);
  await postEvents(["one", "two", "three"]);
  const before = await responses();
  await backing.formCluster();
  expect((await distribute()).stdout).toContain(
    "series, metadata, fresh_samples, chunks, metadata_summaries, events",
  );
  expect(await responses()).toEqual(before);
  expect((await distribute()).stdout).toContain("already");

  const shards = await backing.sql`
    select nodeport, sum(result::int)::int as samples
    from run_command_on_placements('fresh_samples', 'select count(*) from %s') group by 1`;
  expect(shards.map(({ samples }) => samples > 0)).toEqual([true, true]);
  expect(await backing.sql`select pg_relation_size('fresh_samples')::int as n`).toEqual([{ n: 0 }]);

  await ingest(server.url, { firstPoll: 216, polls: 1, meters: [4, 5] });
  await postEvents(["three", "four"]);
  const counts = await server.get("/v2/meters/statistics");
  expect(counts.body.map(({ count }) => count)).toEqual([14_500, 100, 14_400]);
  expect((await server.get("/v2/events")).body).toHaveLength(4);
});

const server = useServer();

test("statistics are computed on the workers, each shard in one statement", async () => {
  await fill(server);
  for (const [period, groupby, groups] of [
    [0n, ["project_id"], 10],
    [HOUR, [], 24],
    [DAY, ["metadata.instance_type"], 10],
  ]) {
    const query = statisticsQuery(
      {
        selection: selectSamples(EVERYTHING, allOf(equals("meter", "cpu_util"))),
        period,
        origin: START,
        groupings: groupby.map(parseGrouping),
        aggregates: ["avg", "max", "stddev", "last"].map((func) => parseAggregate(func, "")),
      },
      "doubles",
    );
    const lines = await server.database.rows(
      sql`explain (analyze, costs off, timing off) ${query}`,
    );
    const plan = lines.map((line) => line["QUERY PLAN"]).join("\n");
    const shards = Number(/Task Count: (\d+)/.exec(plan)[1]);
    const rowsGathered = Number(/Citus Adaptive\) \(actual rows=(\d+)/.exec(plan)[1]);
    expect(plan).not.toContain("Distributed Subplan");
    expect(shards).toBeGreaterThan(1);
    expect(rowsGathered).toBeLessThanOrEqual(shards * groups);
  }
});
