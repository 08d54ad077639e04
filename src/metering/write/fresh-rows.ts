/** The two ways into `fresh_samples`: a fast one for new ids, and one that drops duplicates. */
import { type SQL, sql } from "drizzle-orm";
import { records } from "../../db/records.ts";
import type { Transaction } from "../../db/transaction.ts";
import { DAY, type Instant } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import { shardOf, storedFormOf } from "../sample-id.ts";

export interface FreshRow {
  sample: Sample;
  /** Both ids are filled in before the row is inserted. */
  seriesId: bigint | undefined;
  metadataId: bigint | undefined;
  recordedAt: Instant;
}

const COLUMNS = sql`shard, series_id, taken_at, id, recorded_at, metadata_id, volume, id_text`;

function incoming(rows: readonly FreshRow[]): SQL {
  const ids = rows.map(({ sample }) =>
    sample.hasNewId ? { uuid: sample.id, text: null } : storedFormOf(sample.id),
  );
  return records(rows, "incoming", {
    shard: ["integer", (row) => shardOf(row.sample.resourceId)],
    series_id: ["bigint", (row) => row.seriesId],
    taken_at: ["bigint", (row) => row.sample.timestamp],
    id: ["uuid", (_row, index) => ids[index]?.uuid],
    recorded_at: ["bigint", (row) => row.recordedAt],
    metadata_id: ["bigint", (row) => row.metadataId],
    volume: ["float8", (row) => row.sample.volume],
    id_text: ["text", (_row, index) => ids[index]?.text],
  });
}

export function insertNew(transaction: Transaction, rows: readonly FreshRow[]): void {
  transaction.defer(sql`insert into fresh_samples (${COLUMNS}) select * from ${incoming(rows)}`);
}

/** Stores the rows that are neither fresh nor sealed already, and returns those. */
export async function insertUnlessStored(
  transaction: Transaction,
  rows: readonly FreshRow[],
): Promise<FreshRow[]> {
  const table = incoming(rows);
  // In key order, so that two writers of the same samples cannot deadlock.
  const inserted = await transaction.rows<{ recorded_at: Instant }>(sql`
    insert into fresh_samples (${COLUMNS})
    select * from ${table} order by shard, series_id, taken_at, id, recorded_at
    on conflict do nothing
    returning recorded_at`);

  // Chunks are checked after the insert, by a statement of its own. If the original was being
  // sealed, the insert waited for that to commit, and this statement sees the new chunk.
  const takenBack = await transaction.rows<{ recorded_at: Instant }>(sql`
    with repeated as materialized (
      select incoming.* from ${table} cross join lateral (
        select from chunks c, unnest(c.times, c.ids) as sealed (taken_at, id)
        where c.shard = incoming.shard and c.series_id = incoming.series_id
          and c.last_at >= incoming.taken_at and c.last_at < incoming.taken_at + ${DAY}
          and c.first_at <= incoming.taken_at
          and sealed.taken_at = incoming.taken_at and sealed.id = incoming.id
        limit 1
      ) as original
    )
    delete from fresh_samples f using repeated r
    where (f.shard, f.series_id, f.taken_at, f.id, f.recorded_at)
        = (r.shard, r.series_id, r.taken_at, r.id, r.recorded_at)
    returning f.recorded_at`);

  const stored = new Set(inserted.map((row) => row.recorded_at));
  for (const row of takenBack) stored.delete(row.recorded_at);
  return rows.filter((row) => stored.has(row.recordedAt));
}
