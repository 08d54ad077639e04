/** Packs samples into chunks. Sealing uses this, and so does expiry when it trims a chunk. */
import { type SQL, sql } from "drizzle-orm";
import { HOUR } from "../../model/instant.ts";
import { columnsOf, SEQUENCES } from "../packed-columns.ts";
import { ALL_POINT_COLUMNS, unpackChunks } from "../unpack-chunks.ts";

/** This limit bounds how much is unpacked to read one sample, or rewritten to add one. */
export const MAX_CHUNK_SAMPLES = sql.raw("1024");

/** The columns that `insertChunks` needs for each sample. */
export const SAMPLE_COLUMNS = sql.raw(["shard", "series_id", ...ALL_POINT_COLUMNS].join(", "));

/** Unpacks the chunks in `table` into rows with `SAMPLE_COLUMNS`. */
export function samplesOfChunks(table: SQL): SQL {
  return unpackChunks(sql`${table} as c`, ["shard", "series_id", ...ALL_POINT_COLUMNS]);
}

const IN_ORDER = sql`order by taken_at, recorded_at, id`;

/** The sum, or NaN if it might overflow. A chunk of volumes below 1e300 cannot overflow. */
const SAFE_SUM = sql`sum(case when abs(volume) < 1e300 then volume else 'NaN' end)`;

/** Returns no row if the hours average under three samples, since summaries would save no work. */
const HOUR_SUMMARIES = sql`
  select array_agg(last order by last), array_agg(sum order by last),
         array_agg(min order by last), array_agg(max order by last)
  from (
    select max(position) as last, ${SAFE_SUM} as sum, min(volume) as min, max(volume) as max
    from unnest(packed.times, packed.volumes) with ordinality as sample (taken_at, volume, position)
    group by (taken_at - day_of(taken_at)) / ${HOUR}
  ) as hour
  having count(*) * 3 <= packed.count`;

/** Has no row unless both halves of the ids pack. */
const PACKED_IDS = sql`
  select high.*, low.*
  from pack_sequence(id_highs, elapsed) as high, pack_sequence(id_lows, elapsed) as low
  where high.base is not null and low.base is not null`;

export function insertChunks(samples: SQL): SQL {
  return sql`
    insert into chunks (
      shard, series_id, count, sum, min, max, exact_sum, exact_squares,
      times, volumes, recorded_times, ids, id_texts, metadata_ids,
      first_at, last_at, last_recorded_at, last_id, last_metadata_id,
      hour_ends, hour_sums, hour_mins, hour_maxes,
      ${sql.raw(SEQUENCES.map(columnsOf).join(", "))}
    )
    select shard, series_id, count, sum, min, max, exact_sum, exact_squares,
           times, volumes,
           case when recorded.base is null then recorded_times end,
           case when id.high_base is null then ids end,
           case when has_id_texts then id_texts end,
           case when metadata_varies then metadata_ids end,
           times[1], times[count], recorded_times[count], ids[count], metadata_ids[count],
           hours.*, recorded.*, id.*
    from (
      select shard, series_id, count(*)::int as count, min(volume) as min, max(volume) as max,
             ${SAFE_SUM} as sum,
             sum(exact) as exact_sum, sum(exact * exact) as exact_squares,
             array_agg(taken_at ${IN_ORDER}) as times,
             array_agg(volume ${IN_ORDER}) as volumes,
             array_agg(recorded_at ${IN_ORDER}) as recorded_times,
             array_agg(id ${IN_ORDER}) as ids,
             array_agg(uuid_high(id) ${IN_ORDER}) as id_highs,
             array_agg(uuid_low(id) ${IN_ORDER}) as id_lows,
             array_agg(id_text ${IN_ORDER}) as id_texts,
             array_agg(metadata_id ${IN_ORDER}) as metadata_ids,
             count(id_text) > 0 as has_id_texts,
             min(metadata_id) <> max(metadata_id) as metadata_varies
      from (
        select *, day_of(taken_at) as day, exact_volume(volume) as exact,
               (row_number() over same_day - 1) / ${MAX_CHUNK_SAMPLES} as chunk_number
        from (${samples}) as samples
        window same_day as (partition by shard, series_id, day_of(taken_at) ${IN_ORDER})
      ) as numbered
      group by shard, series_id, day, chunk_number
    ) as packed
    left join lateral (${HOUR_SUMMARIES}) as hours on true
    cross join lateral (select array(select unnest(times) - times[1]) as elapsed offset 0) as axis
    cross join lateral pack_sequence(recorded_times, elapsed) as recorded
    left join lateral (${PACKED_IDS}) as id (high_base) on true`;
}
