/** Series and metadata are found by the SHA-256 of their content. */
import { type SQL, sql } from "drizzle-orm";
import { type Columns, records } from "../../db/records.ts";
import type { Transaction } from "../../db/transaction.ts";
import { shardOf } from "../hashes.ts";

export interface Digested {
  resourceId: string;
  digest: string;
}

export const DIGEST_COLUMNS: Columns<Digested> = {
  shard: ["integer", ({ resourceId }) => shardOf(resourceId)],
  digest: ["bytea", ({ digest }) => Buffer.from(digest, "hex")],
};

export interface DigestTable<Wanted, Row> {
  name: SQL;
  columns: SQL;
  /** A row that is stored needs no change. */
  serves?(row: Row, wanted: Wanted): boolean;
  /** Must go in the order of the digests, so that two writers cannot deadlock. */
  upsert(wanted: Wanted[]): SQL;
}

export async function findOrStore<Wanted extends Digested, Row>(
  transaction: Transaction,
  table: DigestTable<Wanted, Row>,
  wanted: readonly Wanted[],
): Promise<(digest: string) => Row & { isNew: boolean }> {
  async function find(some: readonly Wanted[]): Promise<Map<string, Row>> {
    const rows = await transaction.rows<Row & { digest: string }>(sql`
      select encode(digest, 'hex') as digest, ${table.columns}
      from ${records(some, "wanted", DIGEST_COLUMNS)} join ${table.name} using (shard, digest)`);
    return new Map(rows.map((row) => [row.digest, row]));
  }

  const old = await find(wanted);
  const missing = wanted.filter((one) => {
    const row = old.get(one.digest);
    return row === undefined || table.serves?.(row, one) === false;
  });
  if (missing.length > 0) transaction.defer(table.upsert(missing));
  // A statement of its own, so that it also sees what a concurrent writer has just committed.
  const stored = missing.length > 0 ? await find(missing) : old;

  return (digest) => {
    const row = stored.get(digest) ?? old.get(digest);
    if (!row) throw new Error("A row that was just stored is missing");
    return { ...row, isNew: !old.has(digest) };
  };
}
