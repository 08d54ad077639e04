import { type SQL, sql } from "drizzle-orm";
import type { Executor } from "./statements.ts";

/**
 * Reads through an SQL cursor, because each FETCH then gets its own statement timeout.
 * @param transaction can have only one such cursor open at a time
 */
export async function* fetchBatches<Row>(transaction: Executor, query: SQL, size: number) {
  await transaction.rows(sql`declare batches no scroll cursor for ${query}`);
  for (;;) {
    const rows = await transaction.rows<Row>(sql.raw(`fetch ${size} from batches`));
    const isLast = rows.length < size;
    if (rows.length > 0) yield rows;
    if (isLast) break;
  }
  await transaction.rows(sql`close batches`);
}
