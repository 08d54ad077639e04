/** Single samples, whether fresh or sealed, as SQL. Each fragment reads one series, named `s`. */
import { type SQL, sql } from "drizzle-orm";
import { list } from "../db/records.ts";
import { DAY, floorTo, type Instant, type TimeRange } from "../model/instant.ts";

/** Each column of `fresh_samples`, as it comes out of the chunk `c`. */
const UNPACKED = {
  taken_at: sql`unnest(c.times)`,
  recorded_at: sql`unnest(c.recorded_times)`,
  volume: sql`unnest(c.volumes)`,
  id: sql`unnest(c.ids)`,
  id_text: sql`unnest(c.id_texts)`,
  metadata_id: sql`unnest(coalesce(c.metadata_ids, array_fill(c.last_metadata_id, array[c.count])))`,
};

export type PointColumn = keyof typeof UNPACKED;

export const ALL_POINT_COLUMNS = Object.keys(UNPACKED) as PointColumn[];

/** A select list that turns the chunk `c` into rows. Arrays that it does not name are not read. */
export function unpacked(columns: readonly PointColumn[]): SQL {
  return list(columns.map((column) => sql`${UNPACKED[column]} as ${sql.raw(column)}`));
}

/** A range, or one instant that is worked out in the same statement. */
export type When = TimeRange | { at: SQL };

export function within(column: SQL, when: When): SQL {
  if ("at" in when) return sql`${column} = ${when.at}`;
  return sql`${column} >= ${when.start} and ${column} < ${when.end}`;
}

/** Holds for the chunks `c` of the series that reach into that time. */
export function chunksDuring(when: When): SQL {
  // A chunk lies within a day, which gives the index on `last_at` an upper bound.
  const times =
    "at" in when
      ? sql`c.last_at >= ${when.at} and c.last_at < ${when.at} + ${DAY} and c.first_at <= ${when.at}`
      : sql`c.last_at >= ${when.start} and c.last_at < ${endOfDay(when.end)} and c.first_at < ${when.end}`;
  return sql`c.shard = s.shard and c.series_id = s.id and ${times}`;
}

function endOfDay(end: Instant): Instant {
  return floorTo(end - 1n, DAY) + DAY;
}

export interface PointSource {
  columns: readonly PointColumn[];
  when: When;
  /** Only this id. */
  uuid?: string | undefined;
  /** Chunks `c` that are left out, because their summaries serve. */
  except?: SQL | undefined;
}

/** Fresh rows and chunks in one statement, so that a sample being sealed is seen exactly once. */
export function pointsOfSeries({ columns, when, uuid, except }: PointSource): SQL {
  const needed = [...new Set<PointColumn>(["taken_at", ...columns])];
  return sql`
    select ${sql.raw(needed.join(", "))}
    from fresh_samples f
    where f.shard = s.shard and f.series_id = s.id and ${within(sql`f.taken_at`, when)}
      ${uuid ? sql`and f.id = ${uuid}` : undefined}
    union all
    select * from (
      select ${unpacked(needed)} from chunks c
      where ${chunksDuring(when)}
        ${uuid ? sql`and ${uuid} = any(c.ids)` : undefined}
        ${except ? sql`and not (${except})` : undefined}
    ) as sealed
    where ${within(sql`sealed.taken_at`, when)}`;
}

/** The total order of samples `p`, newest first. */
export const NEWEST_FIRST = sql`p.taken_at desc, p.recorded_at desc, p.id desc`;

const END_OF_SEALED_DAYS = sql`(select day_of(max(first_at)) + ${DAY} from chunks)`;

/**
 * The newest fresh sample and the newest sealed one, found without opening an array.
 * @param notBefore saves reading an index page to its end, where older samples are of no interest
 */
export function newestPoints(notBefore?: SQL): SQL {
  return sql`
    (select taken_at, recorded_at, id, metadata_id from fresh_samples p
     where p.shard = s.shard and p.series_id = s.id ${notBefore && sql`and taken_at >= ${notBefore}`}
     order by ${NEWEST_FIRST} limit 1)
    union all
    (select last_at, last_recorded_at, last_id, last_metadata_id from chunks c
     where c.shard = s.shard and c.series_id = s.id
       ${notBefore && sql`and last_at >= ${notBefore} and ${notBefore} < ${END_OF_SEALED_DAYS}`}
     order by last_at desc, last_recorded_at desc, last_id desc limit 1)`;
}

/** The time of the oldest sample. Null if there is none, or none before that time. */
export function firstTime(before?: SQL): SQL {
  const ofSeries = sql`c.shard = s.shard and c.series_id = s.id`;
  const isEarlier =
    before && sql`and last_at < day_of(${before}) + ${DAY} and first_at < ${before}`;
  // The chunks of a day may overlap, so all those of the first day are looked at.
  return sql`least(
    (select min(taken_at) from fresh_samples f
     where f.shard = s.shard and f.series_id = s.id ${before && sql`and taken_at < ${before}`}),
    (select min(first_at) from chunks c where ${ofSeries} and last_at < (
      select day_of(last_at) + ${DAY} from chunks c where ${ofSeries} ${isEarlier}
      order by last_at limit 1
    ))
  )`;
}
