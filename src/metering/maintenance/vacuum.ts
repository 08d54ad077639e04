/**
 * Reclaims the space in `fresh_samples`, which is emptied daily but would stay at its peak size.
 */
import { sql } from "drizzle-orm";
import type { Database } from "../../db/database.ts";
import { SQLSTATE } from "../../db/errors.ts";
import { countOf } from "../../db/statements.ts";
import { codeOf } from "../../model/errors.ts";

/** Fewer dead rows than this are left to autovacuum. */
const MIN_ROWS_TO_VACUUM = 10_000;

/** A rewrite blocks writers, so it must finish in a fraction of a second. */
const MAX_ROWS_TO_REWRITE = 200_000;

export async function vacuumAfterDelete(database: Database, removedRows: number): Promise<void> {
  if (removedRows < MIN_ROWS_TO_VACUUM) return;
  const liveRows = await countOf(
    database,
    sql`select count(*) from (select 1 from fresh_samples limit ${MAX_ROWS_TO_REWRITE}) as live`,
  );
  if (liveRows < Math.min(MAX_ROWS_TO_REWRITE, removedRows)) await tryToRewrite(database);
  // If the table was not rewritten, the vacuum at least lets new rows reuse its space.
  await database.maintenance.rows(sql`vacuum (analyze) fresh_samples, chunks, series, metadata`);
}

async function tryToRewrite(database: Database): Promise<void> {
  try {
    await database.maintenance.transaction(async (transaction) => {
      // This lock blocks no writer, but cancels any autovacuum that is running.
      transaction.defer(sql`set local lock_timeout = '3s'`);
      transaction.defer(sql`lock table fresh_samples in share update exclusive mode`);
      // Writers queue behind `cluster` while it waits for a long read, so the timeout is short.
      transaction.defer(sql`set local lock_timeout = '250ms'`);
      await transaction.rows(sql`cluster fresh_samples using fresh_samples_key`);
    });
  } catch (error) {
    if (codeOf(error) !== SQLSTATE.lockNotAvailable) throw error;
  }
}
