/** Inserts into `fresh_samples`: directly for ids we just generated, or with a duplicate check. */
import { type SQL, sql } from "drizzle-orm";
import { records } from "../../db/records.ts";
import type { Transaction } from "../../db/transaction.ts";
import { ALL_TIME, earliest, type Instant } from "../../model/instant.ts";
import { memoize } from "../../model/memoize.ts";
import type { Sample } from "../../model/sample.ts";
import { meterHashOf, shardOf } from "../hashes.ts";
import { chunksDuring, endOfSealedDays } from "../points.ts";
import { storedFormOf } from "../sample-id.ts";
import type { freshSamples } from "../schema.ts";
import type { Id } from "./id-cache.ts";

export interface FreshRow {
  sample: Sample;
  /** Both ids are filled in before the row is inserted. */
  seriesId: Id | undefined;
  metadataId: Id | undefined;
  recordedAt: Instant;
}

const COLUMNS = sql`shard, series_id, taken_at, id, recorded_at, metadata_id, volume, id_text, meter_hash`;

function incoming(rows: readonly FreshRow[]): SQL {
  const ids = rows.map(({ sample }) =>
    sample.hasNewId ? { uuid: sample.id, text: null } : storedFormOf(sample.id),
  );
  const hashOf = memoize(meterHashOf);
  return records(rows, "incoming", {
    shard: ["integer", (row) => shardOf(row.sample.resourceId)],
    series_id: ["bigint", (row) => row.seriesId],
    taken_at: ["bigint", (row) => row.sample.timestamp],
    id: ["uuid", (_row, index) => ids[index]?.uuid],
    recorded_at: ["bigint", (row) => row.recordedAt],
    metadata_id: ["bigint", (row) => row.metadataId],
    volume: ["float8", (row) => row.sample.volume],
    id_text: ["text", (_row, index) => ids[index]?.text],
    meter_hash: ["integer", (row) => hashOf(row.sample.meter)],
  });
}

export function insertNew(transaction: Transaction, rows: readonly FreshRow[]): void {
  transaction.defer(sql`insert into fresh_samples (${COLUMNS}) select * from ${incoming(rows)}`);
}

/** Inserts the rows that are not already stored, fresh or sealed, and returns them. */
export async function insertUnlessStored(
  transaction: Transaction,
  rows: readonly FreshRow[],
): Promise<FreshRow[]> {
  const table = incoming(rows);
  // Inserting in key order keeps two writers of the same samples from deadlocking.
  const inserted = await transaction.rows<RowKey>(sql`
    insert into fresh_samples (${COLUMNS})
    select * from ${table} order by series_id, taken_at, id, recorded_at
    on conflict do nothing
    returning recorded_at`);

  // Chunks are checked after the insert, in separate statements. If the original was being sealed,
  // the insert waited for the sealing to commit, so these statements see the new chunk.
  const alreadySealed = (await mayOverlapChunks(transaction, rows))
    ? await findSealed(transaction, table)
    : [];

  const [isInserted, isAlreadySealed] = [memberOf(inserted), memberOf(alreadySealed)];
  deleteInserted(transaction, rows.filter(isAlreadySealed).filter(isInserted));
  return rows.filter((row) => isInserted(row) && !isAlreadySealed(row));
}

/** `recorded_at` is unique within a write, so it identifies a row. */
type RowKey = Pick<typeof freshSamples.$inferSelect, "recorded_at">;

function memberOf(found: RowKey[]): (row: FreshRow) => boolean {
  const times = new Set(found.map((row) => row.recorded_at));
  return (row) => times.has(row.recordedAt);
}

/**
 * Checks whether any row is old enough to be in a chunk. That is rare, and this one query costs far
 * less than searching the chunks for each row.
 */
async function mayOverlapChunks(transaction: Transaction, rows: readonly FreshRow[]) {
  const oldest = rows.map(({ sample }) => sample.timestamp).reduce(earliest);
  const [row] = await transaction.rows<{ sealed_until: Instant | null }>(endOfSealedDays());
  return oldest < (row?.sealed_until ?? ALL_TIME.start);
}

function findSealed(transaction: Transaction, incomingRows: SQL): Promise<RowKey[]> {
  return transaction.rows(sql`
    select incoming.recorded_at
    from ${incomingRows} join series s on s.shard = incoming.shard and s.id = incoming.series_id
    where s.last_sealed_at >= incoming.taken_at and exists (
      select from chunks c
      where ${chunksDuring({ at: sql`incoming.taken_at` })}
        and (incoming.taken_at, incoming.id) in (select unnest(c.times), unnest(c.ids))
    )`);
}

function deleteInserted(transaction: Transaction, rows: readonly FreshRow[]): void {
  if (rows.length === 0) return;
  transaction.defer(sql`
    delete from fresh_samples f using ${incoming(rows)}
    where (f.series_id, f.shard, f.taken_at, f.id)
        = (incoming.series_id, incoming.shard, incoming.taken_at, incoming.id)`);
}
