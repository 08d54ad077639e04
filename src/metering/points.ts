/**
 * SQL fragments that read individual samples ("points", aliased `p`), whether fresh or sealed.
 * Unless noted, a fragment reads one series, which the enclosing query must alias as `s`.
 */
import { type SQL, sql } from "drizzle-orm";
import { DAY, floorTo, type Instant, type TimeRange } from "../model/instant.ts";
import { type PointColumn, unpackChunks } from "./unpack-chunks.ts";

export type { PointColumn } from "./unpack-chunks.ts";
export { ALL_POINT_COLUMNS } from "./unpack-chunks.ts";

/** A time range, or a range or single instant that the same statement computes. */
export type TimeSpec = TimeRange | { start: SQL; end: SQL } | { at: SQL };

export function within(column: SQL, when: TimeSpec): SQL {
  if ("at" in when) return sql`${column} = ${when.at}`;
  return sql`${column} >= ${when.start} and ${column} < ${when.end}`;
}

/** The `from` and `where` of a query for the fresh samples `f`. */
export const FRESH_OF_SERIES = sql`fresh_samples f where f.shard = s.shard and f.series_id = s.id`;

/** A condition that selects the chunks `c` of the series. */
export const IS_CHUNK_OF_SERIES = sql`c.shard = s.shard and c.series_id = s.id`;

/**
 * The expression in the index `fresh_samples_by_time`, which covers all series. The planner always
 * thinks recent times are rare. If the index were on the plain column, the planner would scan it
 * once for each series, so a query must use this expression to opt in.
 */
export const INDEXED_TIME = sql`(taken_at + 0)`;
/** The expression in the index `chunks_by_age`, which is opt-in for the same reason. */
export const INDEXED_FIRST_TIME = sql`(first_at + 0)`;

/** The time of the oldest fresh sample in any series, or null if there is none. */
export const OLDEST_FRESH_TIME = sql`(select min(${INDEXED_TIME}) from fresh_samples)`;

/**
 * A query for `sealed_until`: the midnight after the newest chunk of any series, or null if there
 * are no chunks. No sample from that time on is sealed.
 * @param before if given, only chunks that start before this time count
 */
export function endOfSealedDays(before?: Instant): SQL {
  const bound = before === undefined ? undefined : sql`where ${INDEXED_FIRST_TIME} < ${before}`;
  return sql`select day_of(max(${INDEXED_FIRST_TIME})) + ${DAY} as sealed_until from chunks ${bound}`;
}

/** A condition that selects the series' chunks `c` that overlap the given time. */
export function chunksDuring(when: TimeSpec): SQL {
  // A chunk lies within a day, which gives the index on `last_at` an upper bound.
  const [start, end, endOfDays] =
    "at" in when
      ? [when.at, sql`${when.at} + 1`, sql`${when.at} + ${DAY}`]
      : [when.start, when.end, endOfDay(when.end)];
  return sql`s.last_sealed_at >= ${start} and ${IS_CHUNK_OF_SERIES}
    and c.last_at >= ${start} and c.last_at < ${endOfDays} and c.first_at < ${end}`;
}

function endOfDay(end: Instant | SQL): Instant | SQL {
  return typeof end === "bigint" ? floorTo(end - 1n, DAY) + DAY : sql`day_of(${end} - 1) + ${DAY}`;
}

export interface PointSource {
  columns: readonly PointColumn[];
  when: TimeSpec;
  /** If set, skips the samples that have another id. `columns` must then include `id`. */
  uuid?: string | undefined;
  /** A condition for the chunks `c` to skip, because the query uses their summaries instead. */
  skipChunks?: SQL | "all" | undefined;
}

/** Reads fresh rows and chunks in one statement, so a sample being sealed is seen exactly once. */
export function pointsOfSeries(source: PointSource): SQL {
  const { columns, when, uuid, skipChunks } = source;
  const fresh = sql`
    select ${sql.raw(withTime(columns).join(", "))}
    from ${FRESH_OF_SERIES} and ${within(sql`f.taken_at`, when)}
      ${uuid ? sql`and f.id = ${uuid}` : undefined}`;
  return skipChunks === "all" ? fresh : sql`${fresh} union all ${sealedPoints(source)}`;
}

export function sealedPoints({ columns, when, uuid, skipChunks }: PointSource): SQL {
  const chunks = sql`chunks c where ${chunksDuring(when)}
    ${skipChunks ? sql`and not (${skipChunks})` : undefined}`;
  return sql`
    select * from (${unpackChunks(chunks, withTime(columns), uuid)}) as sealed
    where ${within(sql`sealed.taken_at`, when)}`;
}

function withTime(columns: readonly PointColumn[]): PointColumn[] {
  return [...new Set<PointColumn>(["taken_at", ...columns])];
}

/** The total order of samples `p`, newest first. */
export const NEWEST_FIRST = sql`p.taken_at desc, p.recorded_at desc, p.id desc`;

/** A select list for the last sample of the chunk `c`. It reads none of the arrays. */
export const LAST_OF_CHUNK = sql`last_at, last_recorded_at, last_id, last_metadata_id`;

/** A few candidate rows, one of which is the newest sample of the series. */
export const NEWEST_POINTS = sql`
  (select taken_at, recorded_at, id, metadata_id from ${FRESH_OF_SERIES}
   order by taken_at desc fetch first row with ties)
  union all
  select ${LAST_OF_CHUNK} from chunks c
  where ${IS_CHUNK_OF_SERIES} and c.last_at = s.last_sealed_at`;

/** A condition that is true if the series has any sample, or any before `before` if given. */
export function hasSamples(before?: SQL): SQL {
  if (!before)
    return sql`(s.first_sealed_at is not null or exists (select from ${FRESH_OF_SERIES}))`;
  return sql`((s.first_sealed_at < ${before}) is true
    or exists (select from ${FRESH_OF_SERIES} and f.taken_at < ${before}))`;
}
