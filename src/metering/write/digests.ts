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

export interface DigestTable<Input, Row> {
  name: SQL;
  columns: SQL;
  /** A row that is stored needs no change. */
  isUpToDate?(row: Row, wanted: Input): boolean;
  /** Must go in the order of the digests, so that two writers cannot deadlock. */
  upsert(wanted: Input[]): SQL;
}

export async function findOrStore<Input extends Digested, Row>(
  transaction: Transaction,
  table: DigestTable<Input, Row>,
  wanted: readonly Input[],
): Promise<(digest: string) => Row & { isNew: boolean }> {
  async function find(subset: readonly Input[]): Promise<Map<string, Row>> {
    const rows = await transaction.rows<Row & { digest: string }>(sql`
      select encode(digest, 'hex') as digest, ${table.columns}
      from ${records(subset, "wanted", DIGEST_COLUMNS)} join ${table.name} using (shard, digest)`);
    return new Map(rows.map((row) => [row.digest, row]));
  }

  const existing = await find(wanted);
  const missing = wanted.filter((input) => {
    const row = existing.get(input.digest);
    return row === undefined || table.isUpToDate?.(row, input) === false;
  });
  if (missing.length > 0) transaction.defer(table.upsert(missing));
  // A statement of its own, so that it also sees what a concurrent writer has just committed.
  const stored = missing.length > 0 ? await find(missing) : existing;

  return (digest) => {
    const row = stored.get(digest) ?? existing.get(digest);
    if (!row) throw new Error("A row that was just stored is missing");
    return { ...row, isNew: !existing.has(digest) };
  };
}
