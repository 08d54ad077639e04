import { type SQL, sql } from "drizzle-orm";
import type { Executor } from "./statements.ts";

/**
 * Reads through an SQL cursor, because each FETCH then gets its own statement timeout. Postgres
 * prepares the next batch while the caller works on this one.
 * @param transaction can have only one such cursor open at a time
 */
export async function* fetchBatches<Row>(transaction: Executor, query: SQL, size: number) {
  await transaction.rows(sql`declare batches no scroll cursor for ${query}`);
  function fetchNext(): Promise<Row[]> {
    const rows = transaction.rows<Row>(sql.raw(`fetch ${size} from batches`));
    // A failure is thrown when the batch is awaited, and does not matter if it never is.
    rows.catch(() => {});
    return rows;
  }
  for (let next: Promise<Row[]> | undefined = fetchNext(); next; ) {
    const rows: Row[] = await next;
    next = rows.length < size ? undefined : fetchNext();
    if (rows.length > 0) yield rows;
  }
  await transaction.rows(sql`close batches`);
}
