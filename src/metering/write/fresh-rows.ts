/** The two ways into `fresh_samples`: a fast one for new ids, and one that drops duplicates. */
import { sql } from "drizzle-orm";
import type { Transaction } from "../../db/database.ts";
import { records } from "../../db/records.ts";
import { DAY, type Instant } from "../../model/instant.ts";
import { storedFormOf } from "../sample-id.ts";

export interface FreshRow {
  shard: number;
  seriesId: bigint;
  takenAt: Instant;
  recordedAt: Instant;
  volume: number;
  metadataId: bigint;
  id: string;
}

const COPY_HEADER = Buffer.from("PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", "latin1");
const COPY_COLUMNS = 7;
const COPY_ROW_BYTES = 2 + COPY_COLUMNS * 4 + 4 + 5 * 8 + 16;

export const COPY_FRESH_ROWS = sql`
  copy fresh_samples (shard, series_id, taken_at, recorded_at, metadata_id, volume, id)
  from stdin (format binary)`;

/** Postgres's binary COPY format. Every id must be a UUID. */
export function encodeForCopy(rows: readonly FreshRow[]): Buffer {
  const data = Buffer.allocUnsafe(COPY_HEADER.length + rows.length * COPY_ROW_BYTES + 2);
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  let offset = COPY_HEADER.copy(data);

  /** Writes a field's length, and returns where its value goes. */
  function field(length: number): number {
    view.setInt32(offset, length);
    offset += 4 + length;
    return offset - length;
  }

  for (const row of rows) {
    offset = data.writeInt16BE(COPY_COLUMNS, offset);
    view.setInt32(field(4), row.shard);
    view.setBigInt64(field(8), row.seriesId);
    view.setBigInt64(field(8), row.takenAt);
    view.setBigInt64(field(8), row.recordedAt);
    view.setBigInt64(field(8), row.metadataId);
    view.setFloat64(field(8), row.volume);
    data.write(row.id.replaceAll("-", ""), field(16), 16, "hex");
  }
  data.writeInt16BE(-1, offset);
  return data;
}

/** Stores the rows that are neither fresh nor sealed already, and returns those. */
export async function insertUnlessStored<Row extends FreshRow>(
  transaction: Transaction,
  rows: readonly Row[],
): Promise<Row[]> {
  const withStoredIds = rows.map((row) => ({ row, id: storedFormOf(row.id) }));
  const incoming = records(withStoredIds, "incoming", {
    shard: ["integer", ({ row }) => row.shard],
    series_id: ["bigint", ({ row }) => row.seriesId],
    taken_at: ["bigint", ({ row }) => row.takenAt],
    id: ["uuid", ({ id }) => id.uuid],
    recorded_at: ["bigint", ({ row }) => row.recordedAt],
    metadata_id: ["bigint", ({ row }) => row.metadataId],
    volume: ["float8", ({ row }) => row.volume],
    id_text: ["text", ({ id }) => id.text],
  });
  // In key order, so that two writers of the same samples cannot deadlock.
  const inserted = await transaction.rows<{ recorded_at: Instant }>(sql`
    insert into fresh_samples
      (shard, series_id, taken_at, id, recorded_at, metadata_id, volume, id_text)
    select * from ${incoming} order by 1, 2, 3, 4, 5
    on conflict do nothing
    returning recorded_at`);

  // Chunks are checked after the insert, by a statement of its own. If the original was being
  // sealed, the insert waited for that to commit, and this statement sees the new chunk.
  const takenBack = await transaction.rows<{ recorded_at: Instant }>(sql`
    delete from fresh_samples f
    using ${incoming} cross join lateral (
      select from chunks c, unnest(c.times, c.ids) as sealed (taken_at, id)
      where c.shard = incoming.shard and c.series_id = incoming.series_id
        and c.last_at >= incoming.taken_at and c.last_at < incoming.taken_at + ${DAY}
        and c.first_at <= incoming.taken_at
        and sealed.taken_at = incoming.taken_at and sealed.id = incoming.id
      limit 1
    ) as original
    where (f.shard, f.series_id, f.taken_at, f.id, f.recorded_at)
        = (incoming.shard, incoming.series_id, incoming.taken_at, incoming.id, incoming.recorded_at)
    returning f.recorded_at`);

  const stored = new Set(inserted.map((row) => row.recorded_at));
  for (const row of takenBack) stored.delete(row.recorded_at);
  return rows.filter((row) => stored.has(row.recordedAt));
}
