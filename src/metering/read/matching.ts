/** The samples of a selection, one row each. */
import { type SQL, sql } from "drizzle-orm";
import { ALL_POINT_COLUMNS, pointsOfSeries, type When } from "../points.ts";
import { candidateSeries, conditionOf, namesMetadata, type Selection } from "./selection.ts";

/**
 * Gives the rows `source`, which have a `metadata_id`, their metadata as `m`. The `offset 0` keeps
 * the planner from starting at the metadata table, which can grow with every sample.
 */
export function joinMetadata(source: string): SQL {
  return sql.raw(`cross join lateral (
    select shown, typed from metadata where shard = s.shard and id = ${source}.metadata_id offset 0
  ) as m`);
}

/** The text of each value of a listed row's metadata. */
export const SHOWN_METADATA = sql`
  (select shown from metadata m where m.shard = page.shard and m.id = page.metadata_id)`;

/** The `from` and `where` of a query for the samples `p` of the series `s`. */
export function matchingSamples(selection: Selection, when: When): SQL {
  const conditions = [...selection.onMetadata, ...selection.onPoints];
  const points = pointsOfSeries({ columns: ALL_POINT_COLUMNS, when, uuid: selection.uuid });
  return sql`
    from series s
    cross join lateral (${points}) as p
    ${namesMetadata(conditions) ? joinMetadata("p") : undefined}
    where ${candidateSeries(selection)} and ${conditionOf(conditions)}`;
}
