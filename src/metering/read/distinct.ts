/** Finds the distinct projects, meters or metadata values among matching samples. */
import { sql } from "drizzle-orm";
import type { Executor } from "../../db/statements.ts";
import type { Scope } from "../../model/identity.ts";
import type { Filter } from "../../query/filter.ts";
import { pointsOfSeries } from "../points.ts";
import { matchingParts } from "./parts.ts";
import { conditionOf, selectSamples } from "./selection.ts";
import { type PathValues, type TimelineQuery, valuesAt } from "./timelines.ts";

/** Applies `toAttributes` to each distinct combination of metadata values among matching samples. */
export async function readDistinctAttributes<Attributes>(
  database: Executor,
  query: TimelineQuery<Attributes>,
): Promise<Attributes[]> {
  const parts = matchingParts(selectSamples(query.scope, query.filter), {
    partials: [],
    byMetadata: true,
  });
  const rows = await database.rows<{ values: PathValues }>(
    sql`select distinct to_jsonb(${valuesAt(query.paths)}) as values ${parts}`,
  );
  return rows.map(({ values }) => query.toAttributes(values));
}

/** Lists the projects or meters with matching samples. Filter only on series fields and time. */
export async function readDistinct(
  database: Executor,
  scope: Scope,
  filter: Filter,
  field: "project_id" | "resource_id" | "meter",
): Promise<string[]> {
  const { onSeries, range } = selectSamples(scope, filter);
  const column = sql.raw(`s.${field}`);
  const rows = await database.rows<{ value: string }>(sql`
    select distinct ${column} as value from series s
    cross join lateral (${pointsOfSeries({ columns: [], when: range })} limit 1) as p
    where ${conditionOf(onSeries)} and ${column} is not null order by 1`);
  return rows.map(({ value }) => value);
}
