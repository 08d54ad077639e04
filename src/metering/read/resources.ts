/**
 * Lists resources. There is no table of resources: each one is derived from the matching samples
 * that have its id. The newest sample gives its project, user, source and metadata.
 *
 * For example, if `vm-1` has `cpu` samples from January to March and `disk` samples from February
 * to April, it spans January to April and shows the metadata of the last `disk` sample. With the
 * filter `meter = cpu`, it ends in March and shows the metadata of the last `cpu` sample.
 */
import { type SQL, sql } from "drizzle-orm";
import type { Reader } from "../../db/database.ts";
import { parseMarker, textKeys } from "../../db/keyset.ts";
import { type Listing, type Page, type PageRequest, readFirst, readPage } from "../../db/paging.ts";
import type { Scope } from "../../model/identity.ts";
import type { Instant } from "../../model/instant.ts";
import type { FlatMetadata } from "../../model/metadata.ts";
import { equals, type Filter } from "../../query/filter.ts";
import type { MetadataLoader, RowWithMetadata } from "./metadata-loader.ts";
import { precheckedResources } from "./metadata-precheck.ts";
import { OF_RESOURCE, resourceDetails } from "./resource-details.ts";
import { widenResourceRange } from "./resource-ranges.ts";
import { selectSamples, visibleSeries } from "./selection.ts";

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
  const rowsOf = (seriesCondition: SQL) => sql`
    select resource.id as "resourceId", resource.shard, details.*,
           ${query.withMeters ? meters : sql`array[]::text[]`} as meters
    from (
      select resource.* ${precheckedResources(selection, groupedByResource(seriesCondition))}
      order by resource.id
    ) as resource
    cross join lateral (${resourceDetails(selection)}) as details`;
  const firstResourceId = position?.[0] ?? "";
  const candidateQueries = widenResourceRange({
    selection,
    firstResourceId,
    rowPer: "resources",
    rowsOf,
  });
  return { keys, position, candidateQueries, toItem: (row) => row };
}

/** The `series_ids` of each resource start with the one that was sealed last. */
function groupedByResource(seriesCondition: SQL): SQL {
  return sql`
    select resource_id as id, shard, min(first_sealed_at) as first_sealed_at,
           max(last_sealed_at) as last_sealed_at,
           array_agg(id order by last_sealed_at desc nulls last) as series_ids
    from series s where ${seriesCondition} group by resource_id, shard`;
}
