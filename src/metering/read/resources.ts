/** Lists resources: one for each resource id, made from those of its samples that match. */
import { type SQL, sql } from "drizzle-orm";
import type { Reader } from "../../db/database.ts";
import { parseMarker, textKeys } from "../../db/keyset.ts";
import {
  allAtOnce,
  type Listing,
  type Page,
  type PageRequest,
  readFirst,
  readPage,
} from "../../db/paging.ts";
import type { Scope } from "../../model/identity.ts";
import { ALL_TIME, type Instant } from "../../model/instant.ts";
import type { ShownMetadata } from "../../model/metadata.ts";
import { equals, type Filter } from "../../query/filter.ts";
import { firstTime, NEWEST_FIRST, newestPoints } from "../points.ts";
import { LARGE_METADATA, type MetadataKey, matchingSamples, SHOWN_METADATA } from "./matching.ts";
import { FIRST_AT, LAST_AT, matchingParts } from "./parts.ts";
import { conditionOf, type Selection, selectSamples, visibleSeries } from "./selection.ts";

export interface Resource {
  resourceId: string;
  projectId: string | null;
  userId: string | null;
  source: string;
  metadata: ShownMetadata;
  firstSampleAt: Instant;
  lastSampleAt: Instant;
  /** All that the scope sees, whatever the filter. Empty unless asked for. */
  meters: string[];
}

export interface ResourceQuery extends PageRequest {
  filter: Filter;
  withMeters: boolean;
}

export function listResources(reader: Reader, scope: Scope, query: ResourceQuery): Page<Resource> {
  return readPage(reader, listingOf(scope, query), query.limit);
}

export function findResource(
  reader: Reader,
  scope: Scope,
  query: { id: string; withMeters: boolean },
): Promise<Resource | undefined> {
  return readFirst(reader, listingOf(scope, { ...query, filter: equals("resource_id", query.id) }));
}

function listingOf(
  scope: Scope,
  query: Omit<ResourceQuery, "limit">,
): Listing<Resource & MetadataKey, Resource> {
  const selection = selectSamples(scope, query.filter);
  const keys = textKeys("resourceId");
  const position = parseMarker(query.marker, keys);
  const rows = sql`
    select resource.id as "resourceId", described.*
    from (
      select distinct resource_id as id from series s
      where ${conditionOf(selection.onSeries)} and s.resource_id >= ${position?.[0] ?? ""}
      order by resource_id
    ) as resource
    cross join lateral (
      ${takesWholeSeries(selection) ? fromEndsOfSeries(selection) : fromMatchingSamples(selection)}
    ) as described`;
  const meters = sql`array(
    select distinct meter from series s
    where s.resource_id = page."resourceId" and ${visibleSeries(scope)} order by meter
  )`;
  const details = sql`
    ${SHOWN_METADATA} as metadata, ${query.withMeters ? meters : sql`array[]::text[]`} as meters`;
  return {
    keys,
    position,
    beginnings: allAtOnce(rows),
    details,
    bulk: LARGE_METADATA,
    toItem: (row) => row,
  };
}

function takesWholeSeries({ onMetadata, onPoints, range }: Selection): boolean {
  const isAllTime = range.start === ALL_TIME.start && range.end === ALL_TIME.end;
  return isAllTime && onMetadata.length === 0 && onPoints.length === 0;
}

const NEWEST_SAMPLE_COLUMNS = sql`
  s.project_id as "projectId", s.user_id as "userId", s.source, s.shard, p.metadata_id,
  p.taken_at as "lastSampleAt"`;

/**
 * Costs the same however long the history is. One series gives a span, and the others are only
 * asked whether they reach beyond it, which is several times cheaper than finding their ends.
 */
function fromEndsOfSeries({ onSeries }: Selection): SQL {
  const ofResource = sql`s.resource_id = resource.id and ${conditionOf(onSeries)}`;
  return sql`
    select newest.*, least(span.first_at, (
      select min(${firstTime(sql`span.first_at`)}) from series s where ${ofResource}
    )) as "firstSampleAt"
    from (
      select ${firstTime()} as first_at, p.taken_at as last_at
      from series s cross join lateral (${newestPoints()}) as p
      where ${ofResource} limit 1
    ) as span
    cross join lateral (
      select ${NEWEST_SAMPLE_COLUMNS}
      from series s cross join lateral (${newestPoints(sql`span.last_at`)}) as p
      where ${ofResource}
      order by ${NEWEST_FIRST} limit 1
    ) as newest`;
}

function fromMatchingSamples(selection: Selection): SQL {
  return sql`
    select newest.*, span.first_at as "firstSampleAt"
    from (
      select min(part.first_at) as first_at, max(part.last_at) as last_at
      ${matchingParts(selection, { figures: [FIRST_AT, LAST_AT] })} and s.resource_id = resource.id
    ) as span
    cross join lateral (
      select ${NEWEST_SAMPLE_COLUMNS}
      ${matchingSamples(selection, { at: sql`span.last_at` })} and s.resource_id = resource.id
      order by ${NEWEST_FIRST} limit 1
    ) as newest`;
}
