import { EventEmitter, once } from "node:events";
import { sql } from "drizzle-orm";
import { onTestFinished } from "vitest";
import { MetadataLoader } from "../../src/metering/read/metadata-loader.ts";
import { listSamples } from "../../src/metering/read/samples.ts";
import { SampleWriter } from "../../src/metering/write/sample-writer.ts";
import { EVERYTHING } from "../../src/model/identity.ts";
import { parseInstant } from "../../src/model/instant.ts";
import { systemClock } from "../../src/platform/clock.ts";
import { allOf } from "../../src/query/filter.ts";
import { createDatabase, IS_ON_CITUS } from "../support/database.ts";

export const NOON = parseInstant("2016-02-01T12:00:00");

/** Builds a sample with a client-supplied id, which the writer checks for duplicates. */
export function externalSample(id, { metadata = {}, ...fields } = {}) {
  return {
    id,
    hasNewId: false,
    meter: "cpu",
    type: "gauge",
    unit: "%",
    volume: 1,
    resourceId: "vm-1",
    projectId: "red",
    userId: "ann",
    source: "openstack",
    timestamp: NOON,
    metadata: { document: metadata, json: JSON.stringify(metadata) },
    postedByTenant: false,
    ...fields,
  };
}

/** Creates a database and accesses the sample store directly, without HTTP. */
export async function storeForTest() {
  const { database, sql, drop } = await createDatabase();
  onTestFinished(drop);
  const writer = new SampleWriter(systemClock);
  return {
    database,
    sql,
    writer,
    write: (samples) => database.transaction((transaction) => writer.write(transaction, samples)),
    async readAll() {
      const samples = [];
      const query = { filter: allOf(), limit: 1e6 };
      const page = listSamples(database.reader(), EVERYTHING, query, new MetadataLoader());
      for await (const { items } of page) samples.push(...items);
      return samples;
    },
    async count(table) {
      const [{ count }] = await sql`select count(*)::int from ${sql(table)}`;
      return count;
    },
    async waitingSessions() {
      const [{ count }] = await sql`
        select count(*)::int from ${sql(IS_ON_CITUS ? "citus_stat_activity" : "pg_stat_activity")}
        where datname = current_database() and wait_event_type = 'Lock'`;
      return count;
    },
  };
}

/** Lets a test hold each transaction open after its work is done, just before the commit. */
export function pausingBeforeCommit(database) {
  const gate = new EventEmitter();
  const mayProceed = once(gate, "proceed");
  const transaction = (work) =>
    database.transaction(async (inner) => {
      const result = await work(inner);
      // This empty query flushes the deferred statements.
      await inner.rows(sql`select`);
      gate.emit("arrive");
      await mayProceed;
      return result;
    });
  const paused = { transaction, rows: (query) => database.rows(query) };
  return {
    hasArrived: once(gate, "arrive"),
    proceed: () => gate.emit("proceed"),
    database: { ...paused, maintenance: paused },
  };
}
