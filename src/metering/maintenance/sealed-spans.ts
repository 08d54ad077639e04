/** Each series says when its sealed samples begin and end, which spares reads a look at its chunks. */
import { type SQL, sql } from "drizzle-orm";
import { records } from "../../db/records.ts";
import type { Transaction } from "../../db/transaction.ts";
import { DAY } from "../../model/instant.ts";

interface Change {
  shard: number;
  series_id: bigint;
  count: bigint;
}

const OF_SERIES = sql`chunks c where c.shard = s.shard and c.series_id = s.id`;

/**
 * The one way to change chunks. Returns the sum of the counts.
 * @param statement gives a `Change` for each series whose chunks it changes
 */
export async function changeChunks(transaction: Transaction, statement: SQL): Promise<number> {
  const changes = await transaction.rows<Change>(statement);
  if (changes.length === 0) return 0;
  const changed = records(changes, "changed", {
    shard: ["integer", (change) => change.shard],
    id: ["bigint", (change) => change.series_id],
  });
  // The chunks of a day may overlap, so all those of the first day are looked at.
  transaction.defer(sql`
    update series s
    set last_sealed_at = (select max(last_at) from ${OF_SERIES}),
        first_sealed_at = (
          select min(first_at) from ${OF_SERIES}
            and last_at < (select min(last_at) from ${OF_SERIES}) + ${DAY}
        )
    from ${changed} where s.shard = changed.shard and s.id = changed.id`);
  return changes.reduce((sum, { count }) => sum + Number(count), 0);
}
