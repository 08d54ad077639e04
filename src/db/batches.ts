/** Long work in short transactions, so that writes go on beside it. */
import { type SQL, sql } from "drizzle-orm";
import { countOf, type Executor } from "./statements.ts";

export interface Progress {
  /** Stops the work after the batch under way. */
  signal?: AbortSignal | undefined;
  /** Told the number of rows after each batch. */
  onBatch?: ((count: number) => void) | undefined;
}

/** Runs batches until one does nothing, and returns the sum of their counts. */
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

/** @param rows a table, its key's columns, and which of its rows are to go */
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
