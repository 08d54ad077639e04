/** Loads the metadata for the rows of a list. Stored metadata never changes, so it is cached. */
import { type SQL, sql } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import type { Details } from "../../db/paging.ts";
import { records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import type { FlatMetadata } from "../../model/metadata.ts";

export interface RowWithMetadata {
  shard: number;
  metadata_id: bigint;
  metadata: FlatMetadata;
}

const MAX_CACHE_CHARACTERS = 4_000_000;
const ENTRY_OVERHEAD_CHARACTERS = 100;

/** A compressed value does not count as small, because it may be large once decompressed. */
const IS_SMALL = sql`pg_column_size(shown) < 8192 and pg_column_compression(shown) is null`;

export class MetadataLoader implements Details<RowWithMetadata> {
  readonly #cache = new LRUCache<string, FlatMetadata>({ maxSize: MAX_CACHE_CHARACTERS });

  isMissing = (row: RowWithMetadata): boolean => row.metadata === undefined;

  async fillInSmall(database: Executor, rows: RowWithMetadata[]): Promise<void> {
    fill(rows, this.#cache);
    const texts = await readTexts(database, rows.filter(this.isMissing), IS_SMALL);
    const found = new Map<string, FlatMetadata>();
    for (const { key, text } of texts) {
      const metadata: FlatMetadata = JSON.parse(text);
      found.set(key, metadata);
      this.#cache.set(key, metadata, { size: text.length + ENTRY_OVERHEAD_CHARACTERS });
    }
    fill(rows, found);
  }

  async fillIn(database: Executor, rows: RowWithMetadata[]): Promise<void> {
    const texts = await readTexts(database, rows, sql`true`);
    fill(rows, new Map(texts.map(({ key, text }) => [key, JSON.parse(text)])));
  }
}

function keyOf({ shard, metadata_id }: RowWithMetadata): string {
  return `${shard} ${metadata_id}`;
}

function fill(rows: RowWithMetadata[], source: { get(key: string): FlatMetadata | undefined }) {
  for (const row of rows) {
    const metadata = source.get(keyOf(row));
    if (metadata) row.metadata = metadata;
  }
}

async function readTexts(database: Executor, rows: RowWithMetadata[], condition: SQL) {
  if (rows.length === 0) return [];
  const distinct = [...new Map(rows.map((row) => [row.metadata_id, row])).values()];
  const requested = records(distinct, "requested", {
    shard: ["integer", (row) => row.shard],
    id: ["bigint", (row) => row.metadata_id],
  });
  return database.rows<{ key: string; text: string }>(
    sql`select shard::text || ' ' || id::text as key, shown::text as text
        from ${requested} join metadata using (shard, id) where ${condition}`,
  );
}
