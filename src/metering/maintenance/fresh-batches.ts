/** Processes old rows of `fresh_samples` in short transactions, so that writes can continue. */
import { type SQL, sql } from "drizzle-orm";
import type { Progress } from "../../db/batches.ts";
import type { Database } from "../../db/database.ts";
import { lockExclusive } from "../../db/locks.ts";
import type { Transaction } from "../../db/transaction.ts";
import type { Instant } from "../../model/instant.ts";
import { OLDEST_FRESH_TIME } from "../points.ts";
import type { freshSamples } from "../schema.ts";

const BATCH_SAMPLES = 20_000;

type Key = Pick<typeof freshSamples.$inferSelect, "shard" | "series_id" | "taken_at">;

/**
 * Walks the fresh rows before `cutoff` in key order, and returns how many were handled.
 * @param handle receives a condition that selects one batch, and returns its number of rows
 */
export async function inFreshBatches(
  database: Database,
  cutoff: Instant,
  progress: Progress,
  handle: (transaction: Transaction, inBatch: SQL) => Promise<number>,
): Promise<number> {
  const due = await database.rows(sql`select 1 where ${OLDEST_FRESH_TIME} < ${cutoff}`);
  if (due.length === 0) return 0;

  let total = 0;
  let remaining = sql`taken_at < ${cutoff}`;
  while (!progress.signal?.aborted) {
    const { last, count } = await database.maintenance.transaction(async (transaction) => {
      lockExclusive(transaction, "chunks");
      // The planner's statistics of this table are always out of date.
      transaction.defer(sql`set local enable_seqscan = off`);
      const [last] = await transaction.rows<Key>(sql`
        select shard, series_id, taken_at from fresh_samples where ${remaining}
        order by series_id, shard, taken_at offset ${BATCH_SAMPLES} limit 1`);
      const inBatch = last ? sql`${remaining} and ${compareKey("<=", last)}` : remaining;
      return { last, count: await handle(transaction, inBatch) };
    });
    total += count;
    if (count > 0) progress.onBatch?.(count);
    if (!last) break;
    remaining = sql`taken_at < ${cutoff} and ${compareKey(">", last)}`;
  }
  return total;
}

function compareKey(operator: "<=" | ">", key: Key): SQL {
  const values = sql`(${key.series_id}, ${key.shard}, ${key.taken_at})`;
  return sql`(series_id, shard, taken_at) ${sql.raw(operator)} ${values}`;
}
