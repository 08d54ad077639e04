/** Loads the metadata for the rows of a list. Stored metadata never changes, so it is cached. */
import { type SQL, sql } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import type { Details } from "../../db/paging.ts";
import { records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import { groupBy } from "../../model/group-by.ts";
import type { FlatMetadata } from "../../model/metadata.ts";
import { movePeriod, splitMetadataId } from "../audit-periods.ts";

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
    const loaded = await load(database, rows.filter(this.isMissing), IS_SMALL);
    for (const { key, metadata, length } of loaded) {
      this.#cache.set(key, metadata, { size: length + ENTRY_OVERHEAD_CHARACTERS });
    }
    fill(rows, new Map(loaded.map(({ key, metadata }) => [key, metadata])));
  }

  async fillIn(database: Executor, rows: RowWithMetadata[]): Promise<void> {
    const loaded = await load(database, rows, sql`true`);
    fill(rows, new Map(loaded.map(({ key, metadata }) => [key, metadata])));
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

async function load(database: Executor, rows: RowWithMetadata[], condition: SQL) {
  if (rows.length === 0) return [];
  const wanted = [...new Map(rows.map((row) => [row.metadata_id, row])).values()].map((row) => ({
    key: keyOf(row),
    shard: row.shard,
    ...splitMetadataId(Number(row.metadata_id)),
  }));
  const byRow = groupBy(wanted, ({ rowId }) => rowId);
  const requested = records([...byRow], "requested", {
    shard: ["integer", ([, [first]]) => first?.shard],
    id: ["bigint", ([rowId]) => rowId],
  });
  const found = await database.rows<{ id: bigint; text: string }>(
    sql`select id, shown::text as text
        from ${requested} join metadata using (shard, id) where ${condition}`,
  );
  return found.flatMap(({ id, text }) => {
    const stored: FlatMetadata = JSON.parse(text);
    return (byRow.get(Number(id)) ?? []).map(({ key, hour }) => ({
      key,
      metadata: movePeriod(stored, hour),
      length: text.length,
    }));
  });
}
