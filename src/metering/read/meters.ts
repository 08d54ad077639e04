/** Lists meters: one for each name, type, unit and resource, as its latest sample describes it. */
import { type SQL, sql } from "drizzle-orm";
import type { Reader } from "../../db/database.ts";
import { parseMarker, textKeys } from "../../db/keyset.ts";
import { type Page, type PageRequest, readPage, singleQuery } from "../../db/paging.ts";
import { invalid } from "../../model/errors.ts";
import type { Scope } from "../../model/identity.ts";
import type { SeriesIdentity } from "../../model/sample.ts";
import type { Filter } from "../../query/filter.ts";
import { NEWEST_FIRST, NEWEST_POINTS, within } from "../points.ts";
import { joinMetadata } from "./matching.ts";
import { widenResourceRange } from "./resource-ranges.ts";
import {
  conditionOf,
  type Selection,
  selectedSeries,
  selectSamples,
  visibleSeries,
} from "./selection.ts";

export type MeterKind = Pick<SeriesIdentity, "meter" | "type" | "unit">;

export interface MeterQuery extends PageRequest {
  filter: Filter;
}

export function listMeters(reader: Reader, scope: Scope, query: MeterQuery): Page<SeriesIdentity> {
  const keys = textKeys("resourceId", "meter", "type", "unit");
  const position = parseMarker(query.marker, keys);
  const selection = selectMeters(scope, query.filter);
  const candidateQueries = widenResourceRange({
    selection,
    firstResourceId: position?.[0] ?? "",
    rowPer: "series",
    rowsOf: (series) => meterRows(scope, selection, series),
  });
  return readPage(
    reader,
    { keys, position, candidateQueries, toItem: (row: SeriesIdentity) => row },
    query.limit,
  );
}

/** The distinct names, types and units among the meters that pass the filter. */
export function listMeterKinds(reader: Reader, scope: Scope, query: MeterQuery): Page<MeterKind> {
  const keys = textKeys("meter", "type", "unit");
  const position = parseMarker(query.marker, keys);
  const selection = selectMeters(scope, query.filter);
  const rows = meterRows(scope, selection, selectedSeries(selection));
  const candidateQueries = singleQuery(
    sql`select distinct meter, type, unit from (${rows}) as meters`,
  );
  return readPage(
    reader,
    { keys, position, candidateQueries, toItem: (row: MeterKind) => row },
    query.limit,
  );
}

function selectMeters(scope: Scope, filter: Filter): Selection {
  const selection = selectSamples(scope, filter);
  if (selection.onPoints.length > 0) throw invalid("Meters cannot be filtered by message_id");
  return selection;
}

function meterRows(scope: Scope, { onSeries, onMetadata, range }: Selection, series: SQL): SQL {
  // The latest sample is chosen among all visible samples, and only then tested by the filter.
  return sql`
    select meters.resource_id as "resourceId", meters.meter, meters.type, meters.unit,
           s.project_id as "projectId", s.user_id as "userId", s.source
    from (
      select resource_id, meter, type, unit, shard from series s where ${series}
      group by resource_id, meter, type, unit, shard order by resource_id, meter, type, unit
    ) as meters
    cross join lateral (
      select s.*, p.taken_at, p.metadata_id
      from series s cross join lateral (${NEWEST_POINTS}) as p
      where (s.resource_id, s.shard, s.meter, s.type, s.unit)
          = (meters.resource_id, meters.shard, meters.meter, meters.type, meters.unit)
        and ${visibleSeries(scope)}
      order by ${NEWEST_FIRST} limit 1
    ) as s
    ${onMetadata.length > 0 ? joinMetadata("s") : undefined}
    where ${conditionOf([...onSeries, ...onMetadata])} and ${within(sql`s.taken_at`, range)}`;
}
