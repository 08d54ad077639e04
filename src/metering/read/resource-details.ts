/**
 * Finds the time span and the newest sample of a resource, among the samples that match a filter.
 * The enclosing query provides `resource`, with its `id`, `shard`, `series_ids` and sealed times.
 */
import { type SQL, sql } from "drizzle-orm";
import { ALL_TIME, DAY } from "../../model/instant.ts";
import { FRESH_OF_SERIES, LAST_OF_CHUNK, NEWEST_FIRST, OLDEST_FRESH_TIME } from "../points.ts";
import { matchingSamples } from "./matching.ts";
import { FIRST_AT, LAST_AT, matchingParts } from "./parts.ts";
import { conditionOf, type Selection, usesOnlyMetadata } from "./selection.ts";

/**
 * A filter on series fields alone needs only the two ends of the resource's history, which is cheap.
 * So does a filter on metadata, if both ends match it. Otherwise the samples are aggregated.
 */
export function resourceDetails(selection: Selection): SQL {
  const { onMetadata, onPoints, range } = selection;
  const isAllTime = range.start === ALL_TIME.start && range.end === ALL_TIME.end;
  const mayUseEnds = isAllTime && onPoints.length === 0 && onMetadata.every(usesOnlyMetadata);
  if (mayUseEnds && onMetadata.length === 0) return DETAILS_FROM_SERIES_BOUNDS;

  const aggregated = detailsFromMatchingSamples({ ...selection, isPrechecked: true });
  if (!mayUseEnds) return aggregated;
  // If the first branch gives a row, the limit keeps the second from running.
  return sql`
    select * from (${DETAILS_FROM_SERIES_BOUNDS}) as ends
    where ${hasMatchingMetadata(selection, sql`array[ends.metadata_id]`)}
      and ${hasMatchingMetadata(selection, FIRST_METADATA_IDS)}
    union all (${aggregated})
    limit 1`;
}

export const OF_RESOURCE = sql`s.resource_id = resource.id and s.shard = resource.shard`;

const NEWEST_SAMPLE_COLUMNS = sql`
  s.project_id as "projectId", s.user_id as "userId", s.source, p.metadata_id,
  p.taken_at as "lastSampleAt"`;

const IN_RESOURCE_SERIES = sql`shard = resource.shard and series_id = any(resource.series_ids)`;

/**
 * Finds a resource's time span and newest sample, at a cost that does not grow with history.
 * Looking up both ends of every series would be slow, so the query starts from an estimate:
 *
 * 1. `span` is the estimate. It uses the times of the resource's first and last sealed samples, and
 *    the fresh samples of one series only, the one that was sealed last.
 * 2. `p` is the newest sample of any series at or after the end of `span`. It is either a fresh
 *    sample or the last sample of a chunk.
 * 3. `firstSampleAt` is the start of `span`, unless some series has an older fresh sample.
 */
const DETAILS_FROM_SERIES_BOUNDS = sql`
  select ${NEWEST_SAMPLE_COLUMNS}, least(span.first_at, case when ${OLDEST_FRESH_TIME} < span.first_at then (
    select min(taken_at) from fresh_samples where ${IN_RESOURCE_SERIES} and taken_at < span.first_at
  ) end) as "firstSampleAt"
  from (
    select coalesce(
             resource.first_sealed_at,
             (select min(taken_at) from ${FRESH_OF_SERIES}),
             ${ALL_TIME.end}
           ) as first_at,
           greatest(
             resource.last_sealed_at,
             (select max(taken_at) from ${FRESH_OF_SERIES}),
             ${ALL_TIME.start}
           ) as last_at
    from series s where s.shard = resource.shard and s.id = resource.series_ids[1] offset 0
  ) as span
  cross join lateral (
    select * from (
      select shard, series_id, taken_at, recorded_at, id, metadata_id from fresh_samples
      where ${IN_RESOURCE_SERIES} and taken_at >= span.last_at
      union all
      (select shard, series_id, ${LAST_OF_CHUNK} from chunks
       where span.last_at = resource.last_sealed_at and ${IN_RESOURCE_SERIES} and last_at = span.last_at
       offset 0)
    ) as p
    order by ${NEWEST_FIRST} limit 1
  ) as p
  join series s on s.shard = resource.shard and s.id = p.series_id`;

/** The metadata ids of samples at the start of the resource's time span, `ends`. */
const FIRST_METADATA_IDS = sql`array(
  select metadata_id from fresh_samples
  where ${IN_RESOURCE_SERIES} and taken_at = ends."firstSampleAt"
) || array(
  select coalesce(metadata_ids[1], last_metadata_id) from chunks
  where ${IN_RESOURCE_SERIES} and first_at = ends."firstSampleAt"
    and last_at >= ends."firstSampleAt" and last_at < ends."firstSampleAt" + ${DAY}
)`;

function hasMatchingMetadata({ onMetadata }: Selection, ids: SQL): SQL {
  return sql`exists (
    select from metadata m
    where m.shard = resource.shard and m.id = any(${ids}) and ${conditionOf(onMetadata)} offset 0
  )`;
}

/** Aggregates the matching samples to find their time span, then reads the sample at its end. */
function detailsFromMatchingSamples(selection: Selection): SQL {
  return sql`
    select newest.*, span.first_at as "firstSampleAt"
    from (
      select min(part.first_at) as first_at, max(part.last_at) as last_at
      ${matchingParts(selection, { partials: [FIRST_AT, LAST_AT] })} and ${OF_RESOURCE}
    ) as span
    cross join lateral (
      select ${NEWEST_SAMPLE_COLUMNS}
      ${matchingSamples(selection, { at: sql`span.last_at` })} and ${OF_RESOURCE}
      order by ${NEWEST_FIRST} limit 1
    ) as newest`;
}
