/**
 * Maintains `first_sealed_at` and `last_sealed_at` of each series, which let reads skip its chunks.
 */
import { type SQL, sql } from "drizzle-orm";
import { records } from "../../db/records.ts";
import type { Transaction } from "../../db/transaction.ts";
import { DAY } from "../../model/instant.ts";
import { IS_CHUNK_OF_SERIES } from "../points.ts";
import type { chunks } from "../schema.ts";

interface Change extends Pick<typeof chunks.$inferSelect, "shard" | "series_id"> {
  /** The number of samples that were sealed or expired. */
  count: bigint;
}

const CHUNKS_OF_SERIES = sql`chunks c where ${IS_CHUNK_OF_SERIES}`;

/**
 * Runs a statement that changes chunks, and updates their series. All changes to chunks must go
 * through this function. Returns the sum of the counts.
 * @param statement returns a `Change` row for each series whose chunks it changes
 */
export async function changeChunks(transaction: Transaction, statement: SQL): Promise<number> {
  const changes = await transaction.rows<Change>(statement);
  if (changes.length === 0) return 0;
  const changed = records(changes, "changed", {
    shard: ["integer", (change) => change.shard],
    id: ["bigint", (change) => change.series_id],
  });
  // The chunks of a day may overlap, so `first_sealed_at` checks all chunks of the first day.
  transaction.defer(sql`
    update series s
    set last_sealed_at = (select max(last_at) from ${CHUNKS_OF_SERIES}),
        first_sealed_at = (
          select min(first_at) from ${CHUNKS_OF_SERIES}
            and last_at < (select min(last_at) from ${CHUNKS_OF_SERIES}) + ${DAY}
        )
    from ${changed} where s.shard = changed.shard and s.id = changed.id`);
  return changes.reduce((sum, { count }) => sum + Number(count), 0);
}
