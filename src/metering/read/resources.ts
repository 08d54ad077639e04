/**
 * Lists resources. There is no table of resources: each one is derived from the matching samples
 * that have its id. The newest sample gives its project, user, source and metadata.
 *
 * For example, if `vm-1` has `cpu` samples from January to March and `disk` samples from February
 * to April, it spans January to April and shows the metadata of the last `disk` sample. With the
 * filter `meter = cpu`, it ends in March and shows the metadata of the last `cpu` sample.
 *
 * A filter on series fields alone needs only the two ends of each series, which is cheap. A filter
 * on time, metadata or individual samples has to aggregate the matching samples.
 */
import { type SQL, sql } from "drizzle-orm";
import type { Reader } from "../../db/database.ts";
import { parseMarker, textKeys } from "../../db/keyset.ts";
import { type Listing, type Page, type PageRequest, readFirst, readPage } from "../../db/paging.ts";
import type { Scope } from "../../model/identity.ts";
import { ALL_TIME, type Instant } from "../../model/instant.ts";
import type { FlatMetadata } from "../../model/metadata.ts";
import { equals, type Filter } from "../../query/filter.ts";
import { FRESH_OF_SERIES, LAST_OF_CHUNK, NEWEST_FIRST, OLDEST_FRESH_TIME } from "../points.ts";
import { matchingSamples } from "./matching.ts";
import type { MetadataLoader, RowWithMetadata } from "./metadata-loader.ts";
import { FIRST_AT, LAST_AT, matchingParts } from "./parts.ts";
import { widenResourceRange } from "./resource-ranges.ts";
import { type Selection, selectSamples, visibleSeries } from "./selection.ts";

export interface Resource {
  resourceId: string;
  projectId: string | null;
  userId: string | null;
  source: string;
  metadata: FlatMetadata;
  firstSampleAt: Instant;
  lastSampleAt: Instant;
  /** The resource's visible meters, regardless of the filter. Empty unless `withMeters` is set. */
  meters: string[];
}

export interface ResourceQuery extends PageRequest {
  filter: Filter;
  withMeters: boolean;
}

export function listResources(
  reader: Reader,
  scope: Scope,
  query: ResourceQuery,
  metadataLoader: MetadataLoader,
): Page<Resource> {
  return readPage(reader, { ...listingOf(scope, query), details: metadataLoader }, query.limit);
}

export function findResource(
  reader: Reader,
  scope: Scope,
  id: string,
  metadataLoader: MetadataLoader,
): Promise<Resource | undefined> {
  const listing = listingOf(scope, { filter: equals("resource_id", id), withMeters: true });
  return readFirst(reader, { ...listing, details: metadataLoader });
}

function listingOf(
  scope: Scope,
  query: Omit<ResourceQuery, "limit">,
): Listing<Resource & RowWithMetadata, Resource> {
  const selection = selectSamples(scope, query.filter);
  const keys = textKeys("resourceId");
  const position = parseMarker(query.marker, keys);
  const meters = sql`array(
    select distinct meter from series s where ${OF_RESOURCE} and ${visibleSeries(scope)} order by meter
  )`;
  // `resource` groups the series by resource. Its `series_ids` start with the last one sealed.
  const rowsOf = (seriesCondition: SQL) => sql`
    select resource.id as "resourceId", resource.shard, details.*,
           ${query.withMeters ? meters : sql`array[]::text[]`} as meters
    from (
      select resource_id as id, shard, min(first_sealed_at) as first_sealed_at,
             max(last_sealed_at) as last_sealed_at,
             array_agg(id order by last_sealed_at desc nulls last) as series_ids
      from series s where ${seriesCondition}
      group by resource_id, shard order by resource_id
    ) as resource
    cross join lateral (
      ${selectsWholeSeries(selection) ? DETAILS_FROM_SERIES_BOUNDS : detailsFromMatchingSamples(selection)}
    ) as details`;
  const firstResourceId = position?.[0] ?? "";
  const candidateQueries = widenResourceRange({
    selection,
    firstResourceId,
    rowPer: "resources",
    rowsOf,
  });
  return { keys, position, candidateQueries, toItem: (row) => row };
}

function selectsWholeSeries({ onMetadata, onPoints, range }: Selection): boolean {
  const isAllTime = range.start === ALL_TIME.start && range.end === ALL_TIME.end;
  return isAllTime && onMetadata.length === 0 && onPoints.length === 0;
}

const OF_RESOURCE = sql`s.resource_id = resource.id and s.shard = resource.shard`;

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
