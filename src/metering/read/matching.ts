/** SQL that returns one row for each sample of a selection. */
import { type SQL, sql } from "drizzle-orm";
import type { TimeRange } from "../../model/instant.ts";
import {
  ALL_POINT_COLUMNS,
  INDEXED_TIME,
  pointsOfSeries,
  sealedPoints,
  type TimeSpec,
  within,
} from "../points.ts";
import { candidateSeries } from "./metadata-precheck.ts";
import { conditionOf, type Selection, usesMetadata } from "./selection.ts";

/**
 * Joins the metadata `m` to the rows aliased `source`, which have a `metadata_id`. The `offset 0`
 * keeps the planner from starting at the metadata table, which can grow with every sample.
 */
export function joinMetadata(source: string): SQL {
  return sql.raw(`cross join lateral (
    select shown, typed from metadata where shard = s.shard and id = ${source}.metadata_id offset 0
  ) as m`);
}

/** The `from` and `where` of a query for the samples `p` of the series `s`. */
export function matchingSamples(selection: Selection, when: TimeSpec): SQL {
  const conditions = [...selection.onMetadata, ...selection.onPoints];
  const points = pointsOfSeries({ columns: ALL_POINT_COLUMNS, when, uuid: selection.uuid });
  return sql`
    from series s
    cross join lateral (${points}) as p
    ${usesMetadata(conditions) ? joinMetadata("p") : undefined}
    where ${candidateSeries(selection)} and ${conditionOf(conditions)}`;
}

/**
 * Selects the same samples as `matchingSamples`, but finds the fresh ones through the index on time
 * and `freshCondition`, without a search in each series.
 */
export function samplesByTime(
  selection: Selection,
  freshCondition: SQL,
  columns: SQL,
  when: TimeRange,
): SQL {
  return sql`
    select ${columns} from fresh_samples p
    cross join lateral (select * from series where shard = p.shard and id = p.series_id offset 0) as s
    where ${freshCondition} and ${within(INDEXED_TIME, when)}
      and ${candidateSeries(selection)}
    union all
    select ${columns} from series s
    cross join lateral (${sealedPoints({ columns: ALL_POINT_COLUMNS, when })}) as p
    where ${candidateSeries(selection)} and s.last_sealed_at >= ${when.start}`;
}
