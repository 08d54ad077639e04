/** Finds or inserts series and metadata rows by the SHA-256 of their content. */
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
  /** Returns false if a stored row needs the upsert too. If omitted, stored rows never do. */
  isUpToDate?(row: Row, input: Input): boolean;
  /** The statement must insert in digest order, so that two writers cannot deadlock. */
  upsert(inputs: Input[]): SQL;
}

export async function findOrStore<Input extends Digested, Row>(
  transaction: Transaction,
  table: DigestTable<Input, Row>,
  inputs: readonly Input[],
): Promise<(digest: string) => Row & { isNew: boolean }> {
  async function find(subset: readonly Input[]): Promise<Map<string, Row>> {
    const rows = await transaction.rows<Row & { digest: string }>(sql`
      select encode(digest, 'hex') as digest, ${table.columns}
      from ${records(subset, "input", DIGEST_COLUMNS)} join ${table.name} using (shard, digest)`);
    return new Map(rows.map((row) => [row.digest, row]));
  }

  const existing = await find(inputs);
  const missing = inputs.filter((input) => {
    const row = existing.get(input.digest);
    return row === undefined || table.isUpToDate?.(row, input) === false;
  });
  if (missing.length > 0) transaction.defer(table.upsert(missing));
  // The second lookup is a separate statement, so it sees what other writers just committed.
  const stored = missing.length > 0 ? await find(missing) : existing;

  return (digest) => {
    const row = stored.get(digest) ?? existing.get(digest);
    if (!row) throw new Error("Cannot find a series or metadata row that was just inserted");
    return { ...row, isNew: !existing.has(digest) };
  };
}
