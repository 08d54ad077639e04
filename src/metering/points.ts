/** Single samples, whether fresh or sealed, as SQL. Each fragment reads one series, named `s`. */
import { type SQL, sql } from "drizzle-orm";
import { list } from "../db/records.ts";
import { DAY, floorTo, type Instant, type TimeRange } from "../model/instant.ts";

/** Each column of `fresh_samples`, as it comes out of the chunk `c`. */
const UNPACKED_COLUMNS = {
  taken_at: sql`unnest(c.times)`,
  recorded_at: sql`unnest(c.recorded_times)`,
  volume: sql`unnest(c.volumes)`,
  id: sql`unnest(c.ids)`,
  id_text: sql`unnest(c.id_texts)`,
  metadata_id: sql`unnest(coalesce(c.metadata_ids, array_fill(c.last_metadata_id, array[c.count])))`,
};

export type PointColumn = keyof typeof UNPACKED_COLUMNS;

export const ALL_POINT_COLUMNS = Object.keys(UNPACKED_COLUMNS) as PointColumn[];

/** A select list that turns the chunk `c` into rows. Arrays that it does not name are not read. */
export function unpackChunk(columns: readonly PointColumn[]): SQL {
  return list(columns.map((column) => sql`${UNPACKED_COLUMNS[column]} as ${sql.raw(column)}`));
}

/** A range, or one instant that is worked out in the same statement. */
export type TimeSpec = TimeRange | { at: SQL };

export function within(column: SQL, when: TimeSpec): SQL {
  if ("at" in when) return sql`${column} = ${when.at}`;
  return sql`${column} >= ${when.start} and ${column} < ${when.end}`;
}

/** The `from` and `where` of a query for the fresh samples `f`. */
export const FRESH_OF_SERIES = sql`fresh_samples f where f.shard = s.shard and f.series_id = s.id`;

/**
 * A fresh sample's time as the index over all series has it. To the planner, recent times always
 * look rare: given the plain column, it would search that index once for each series.
 */
export const INDEXED_TIME = sql`(taken_at + 0)`;
/** The same for a chunk. */
export const INDEXED_FIRST_TIME = sql`(first_at + 0)`;

/** Of all series. Null if nothing is fresh. */
export const OLDEST_FRESH_TIME = sql`(select min(${INDEXED_TIME}) from fresh_samples)`;

/** Holds for the chunks `c` of the series that reach into that time. */
export function chunksDuring(when: TimeSpec): SQL {
  // A chunk lies within a day, which gives the index on `last_at` an upper bound.
  const [start, end, endOfDays] =
    "at" in when
      ? [when.at, sql`${when.at} + 1`, sql`${when.at} + ${DAY}`]
      : [when.start, when.end, endOfDay(when.end)];
  return sql`s.last_sealed_at >= ${start} and c.shard = s.shard and c.series_id = s.id
    and c.last_at >= ${start} and c.last_at < ${endOfDays} and c.first_at < ${end}`;
}

function endOfDay(end: Instant): Instant {
  return floorTo(end - 1n, DAY) + DAY;
}

export interface PointSource {
  columns: readonly PointColumn[];
  when: TimeSpec;
  /** Only this id. */
  uuid?: string | undefined;
  /** Chunks `c` that are left out, because their summaries serve. */
  skipChunks?: SQL | "all" | undefined;
}

/** Fresh rows and chunks in one statement, so that a sample being sealed is seen exactly once. */
export function pointsOfSeries(source: PointSource): SQL {
  const { columns, when, uuid, skipChunks } = source;
  const fresh = sql`
    select ${sql.raw(withTime(columns).join(", "))}
    from ${FRESH_OF_SERIES} and ${within(sql`f.taken_at`, when)}
      ${uuid ? sql`and f.id = ${uuid}` : undefined}`;
  return skipChunks === "all" ? fresh : sql`${fresh} union all ${sealedPoints(source)}`;
}

export function sealedPoints({ columns, when, uuid, skipChunks }: PointSource): SQL {
  return sql`
    select * from (
      select ${unpackChunk(withTime(columns))} from chunks c
      where ${chunksDuring(when)}
        ${uuid ? sql`and ${uuid} = any(c.ids)` : undefined}
        ${skipChunks ? sql`and not (${skipChunks})` : undefined}
    ) as sealed
    where ${within(sql`sealed.taken_at`, when)}`;
}

function withTime(columns: readonly PointColumn[]): PointColumn[] {
  return [...new Set<PointColumn>(["taken_at", ...columns])];
}

/** The total order of samples `p`, newest first. */
export const NEWEST_FIRST = sql`p.taken_at desc, p.recorded_at desc, p.id desc`;

/** A select list for the last sample of the chunk `c`, which opens no array. */
export const LAST_OF_CHUNK = sql`last_at, last_recorded_at, last_id, last_metadata_id`;

/** Rows among which is the newest sample. */
export const NEWEST_POINTS = sql`
  (select taken_at, recorded_at, id, metadata_id from ${FRESH_OF_SERIES}
   order by taken_at desc fetch first row with ties)
  union all
  select ${LAST_OF_CHUNK} from chunks c
  where c.shard = s.shard and c.series_id = s.id and c.last_at = s.last_sealed_at`;

/** Holds if the series has a sample, or one before that time. */
export function hasSamples(before?: SQL): SQL {
  if (!before)
    return sql`(s.first_sealed_at is not null or exists (select from ${FRESH_OF_SERIES}))`;
  return sql`((s.first_sealed_at < ${before}) is true
    or exists (select from ${FRESH_OF_SERIES} and f.taken_at < ${before}))`;
}
