import { type SQL, sql } from "drizzle-orm";
import { records } from "../../db/records.ts";
import type { Transaction } from "../../db/transaction.ts";
import { shardOf } from "../sample-id.ts";

/**
 * Reads back rows that were inserted unless they were there. It is a statement of its own, so that
 * it also sees those that a concurrent writer has just committed.
 */
export async function rowsByDigest<Row>(
  transaction: Transaction,
  table: SQL,
  columns: SQL,
  wanted: readonly { resourceId: string; digest: string }[],
): Promise<(digest: string) => Row> {
  const keys = records(wanted, "wanted", {
    shard: ["integer", ({ resourceId }) => shardOf(resourceId)],
    digest: ["bytea", ({ digest }) => Buffer.from(digest, "hex")],
  });
  const rows = await transaction.rows<Row & { digest: string }>(sql`
    select encode(digest, 'hex') as digest, ${columns}
    from ${keys} join ${table} using (shard, digest)`);

  const found = new Map(rows.map((row) => [row.digest, row]));
  return (digest) => {
    const row = found.get(digest);
    if (!row) throw new Error("A row that was just stored is missing");
    return row;
  };
}
