/** Splits long jobs into short transactions, so that they do not block other writes. */
import { type SQL, sql } from "drizzle-orm";
import { countOf, type Executor } from "./statements.ts";

export interface Progress {
  /** Stops the job after the current batch. */
  signal?: AbortSignal | undefined;
  /** Is called after each batch with its number of rows. */
  onBatch?: ((count: number) => void) | undefined;
}

/** Runs batches until one returns 0, and returns the sum of their counts. */
export async function inBatches(
  progress: Progress,
  runBatch: () => Promise<number>,
): Promise<number> {
  let total = 0;
  while (!progress.signal?.aborted) {
    const count = await runBatch();
    if (count === 0) break;
    total += count;
    progress.onBatch?.(count);
  }
  return total;
}

const BATCH_ROWS = 5000;

/** @param rows the table, its key columns, and the condition that selects the rows to delete */
export function deleteInBatches(
  database: Executor,
  rows: { table: SQL; key: SQL; where: SQL },
  progress: Progress = {},
): Promise<number> {
  const { table, key, where } = rows;
  const batch = sql`
    with gone as (
      delete from ${table}
      where (${key}) in (select ${key} from ${table} where ${where} limit ${BATCH_ROWS}) and ${where}
      returning 1
    )
    select count(*) from gone`;
  return inBatches(progress, () => countOf(database, batch));
}
