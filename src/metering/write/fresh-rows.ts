/**
 * Inserts into `fresh_samples`, and leaves out duplicates.
 *
 * Duplicates are rare, and looking for them takes two more round trips. A write therefore assumes
 * that it has none, and fails inside Postgres if it may have any. It is then retried with the
 * duplicate check, which stays on until many writes in a row have not needed it.
 */
import { type SQL, sql } from "drizzle-orm";
import { mayBeUniqueViolation, SQLSTATE } from "../../db/errors.ts";
import { records } from "../../db/records.ts";
import type { Transaction } from "../../db/transaction.ts";
import { codeOf } from "../../model/errors.ts";
import { ALL_TIME, earliest, type Instant } from "../../model/instant.ts";
import { memoize } from "../../model/memoize.ts";
import type { Sample } from "../../model/sample.ts";
import { meterHashOf, shardOf } from "../hashes.ts";
import { endOfSealedDays, sealedPoints } from "../points.ts";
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

const CHECKED_WRITES = 100;

/** The primary key rejects a duplicate of a fresh sample, and `require_unsealed` any other. */
function mayBeDuplicate(error: unknown): boolean {
  return mayBeUniqueViolation(error) || codeOf(error) === SQLSTATE.checkViolation;
}

export class FreshInserter {
  /** Duplicates are likely after a restart, when senders repeat what was not acknowledged. */
  #checkedWritesLeft = CHECKED_WRITES;

  /** Returns the rows that are stored if the transaction commits. */
  async insert(transaction: Transaction, rows: readonly FreshRow[]): Promise<readonly FreshRow[]> {
    // An id that was just generated cannot be a duplicate.
    const external = rows.filter(({ sample }) => !sample.hasNewId);
    if (external.length === 0) {
      insertAll(transaction, rows);
      return rows;
    }
    const oldest = external.map(({ sample }) => sample.timestamp).reduce(earliest);
    if (this.#checkedWritesLeft === 0) {
      insertAll(transaction, rows);
      transaction.defer(sql`select require_unsealed(${oldest})`);
      transaction.retryIf((error) => {
        if (!mayBeDuplicate(error)) return false;
        this.#checkedWritesLeft = CHECKED_WRITES;
        return true;
      });
      return rows;
    }

    const { inserted, mayBeSealed } = await insertUnlessStored(transaction, rows, oldest);
    const wasNeeded = mayBeSealed || inserted.length < rows.length;
    this.#checkedWritesLeft = wasNeeded ? CHECKED_WRITES : Math.max(0, this.#checkedWritesLeft - 1);
    return inserted;
  }
}

/** Inserting in key order keeps two writers of the same samples from deadlocking. */
const IN_KEY_ORDER = sql`order by series_id, taken_at, id, recorded_at`;

function insertAll(transaction: Transaction, rows: readonly FreshRow[]): void {
  transaction.defer(
    sql`insert into fresh_samples (${COLUMNS}) select * from ${incoming(rows)} ${IN_KEY_ORDER}`,
  );
}

/** Inserts the rows that are not already stored, fresh or sealed. */
async function insertUnlessStored(
  transaction: Transaction,
  rows: readonly FreshRow[],
  oldest: Instant,
): Promise<{ inserted: FreshRow[]; mayBeSealed: boolean }> {
  const table = incoming(rows);
  const inserted = await transaction.rows<RowKey>(sql`
    insert into fresh_samples (${COLUMNS})
    select * from ${table} ${IN_KEY_ORDER}
    on conflict do nothing
    returning recorded_at`);

  // Chunks are checked after the insert, in separate statements. If the original was being sealed,
  // the insert waited for the sealing to commit, so these statements see the new chunk.
  const mayBeSealed = await mayOverlapChunks(transaction, oldest);
  const alreadySealed = mayBeSealed ? await findSealed(transaction, table) : [];

  const [isInserted, isAlreadySealed] = [memberOf(inserted), memberOf(alreadySealed)];
  deleteInserted(transaction, rows.filter(isAlreadySealed).filter(isInserted));
  return { inserted: rows.filter((row) => isInserted(row) && !isAlreadySealed(row)), mayBeSealed };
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
async function mayOverlapChunks(transaction: Transaction, oldest: Instant) {
  const [row] = await transaction.rows<{ sealed_until: Instant | null }>(endOfSealedDays());
  return oldest < (row?.sealed_until ?? ALL_TIME.start);
}

function findSealed(transaction: Transaction, incomingRows: SQL): Promise<RowKey[]> {
  return transaction.rows(sql`
    select incoming.recorded_at
    from ${incomingRows} join series s on s.shard = incoming.shard and s.id = incoming.series_id
    where s.last_sealed_at >= incoming.taken_at and exists (
      select from (${sealedPoints({ columns: ["id"], when: { at: sql`incoming.taken_at` } })}) as p
      where p.id = incoming.id
    )`);
}

function deleteInserted(transaction: Transaction, rows: readonly FreshRow[]): void {
  if (rows.length === 0) return;
  transaction.defer(sql`
    delete from fresh_samples f using ${incoming(rows)}
    where (f.series_id, f.shard, f.taken_at, f.id)
        = (incoming.series_id, incoming.shard, incoming.taken_at, incoming.id)`);
}
