/** Gives listed rows their metadata. A row of `metadata` never changes, so it can be kept in memory. */
import { type SQL, sql } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import type { Details } from "../../db/paging.ts";
import { records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import type { ShownMetadata } from "../../model/metadata.ts";

export interface RowWithMetadata {
  shard: number;
  metadata_id: bigint;
  metadata: ShownMetadata;
}

const CACHE_CHARACTERS = 4_000_000;
const CHARACTERS_OF_OVERHEAD = 100;

/** What is compressed may be large once unpacked. */
const IS_SMALL = sql`pg_column_size(shown) < 8192 and pg_column_compression(shown) is null`;

export class MetadataDetails implements Details<RowWithMetadata> {
  readonly #cache = new LRUCache<string, ShownMetadata>({ maxSize: CACHE_CHARACTERS });

  isMissing = (row: RowWithMetadata): boolean => row.metadata === undefined;

  async fillInSmall(database: Executor, rows: RowWithMetadata[]): Promise<void> {
    fill(rows, this.#cache);
    const texts = await readTexts(database, rows.filter(this.isMissing), IS_SMALL);
    const found = new Map<string, ShownMetadata>();
    for (const { key, text } of texts) {
      const metadata: ShownMetadata = JSON.parse(text);
      found.set(key, metadata);
      this.#cache.set(key, metadata, { size: text.length + CHARACTERS_OF_OVERHEAD });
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

function fill(rows: RowWithMetadata[], source: { get(key: string): ShownMetadata | undefined }) {
  for (const row of rows) {
    const metadata = source.get(keyOf(row));
    if (metadata) row.metadata = metadata;
  }
}

async function readTexts(database: Executor, rows: RowWithMetadata[], condition: SQL) {
  if (rows.length === 0) return [];
  const distinct = [...new Map(rows.map((row) => [row.metadata_id, row])).values()];
  const wanted = records(distinct, "wanted", {
    shard: ["integer", (row) => row.shard],
    id: ["bigint", (row) => row.metadata_id],
  });
  return database.rows<{ key: string; text: string }>(
    sql`select shard::text || ' ' || id::text as key, shown::text as text
        from ${wanted} join metadata using (shard, id) where ${condition}`,
  );
}
