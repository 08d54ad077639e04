/**
 * Prechecks rule out a resource if none of its metadata rows matches a filter, so that its samples
 * are never read. A precheck may let a resource pass that does not match, but never the reverse.
 */
import { type SQL, sql } from "drizzle-orm";
import type { Filter } from "../../query/filter.ts";
import { predicatesOf } from "../../query/inspect.ts";
import { conditionOf, type Selection, selectedSeries, usesOnlyMetadata } from "./selection.ts";

/** A precheck repeats the metadata conditions in the statement, so it is skipped for long ones. */
const MAX_PREDICATES = 100;

/** A precheck gives up on a resource that has more rows to read than this. */
const MAX_ROWS_PER_SERIES = 16;
const MAX_ROWS_PER_RESOURCE = 500;

function isWorthChecking(conditions: Filter[]): boolean {
  const predicateCount = conditions.flatMap(predicatesOf).length;
  return predicateCount > 0 && predicateCount <= MAX_PREDICATES;
}

/** Like `selectedSeries`, with a precheck that is cheap enough to repeat for each series. */
export function candidateSeries(selection: Selection): SQL {
  const { onMetadata, seriesIds, isPrechecked } = selection;
  const selected = selectedSeries(selection);
  if (seriesIds) return sql`${selected} and s.id = any(${sql.param(seriesIds)}::bigint[])`;
  if (isPrechecked || !isWorthChecking(onMetadata)) return selected;
  return sql`${selected} and ${anyRowMayMatch(onMetadata, sql`shard = s.shard`, MAX_ROWS_PER_SERIES)}`;
}

/**
 * A thorough precheck, for queries that run it once for each resource. It reads the resource's
 * summary (`maintenance/summarize-metadata.ts`), so its cost does not grow with history.
 */
export function resourceMayMatch({ onMetadata }: Selection, shard: SQL): SQL {
  const conditions = onMetadata.filter(usesOnlyMetadata);
  if (!isWorthChecking(conditions)) return sql`true`;
  const newerThanSummary = sql`shard = ${shard}
    and id > coalesce((select last_id from metadata_summaries where shard = ${shard}), 0)`;
  return sql`(
    exists (
      select from metadata_summaries summary
      cross join lateral (
        select shown, typed from metadata
        where shard = summary.shard and id = any(summary.representative_ids) offset 0
      ) as m
      where summary.shard = ${shard} and ${sql.join(conditions.map(holdsOrVaries), sql` and `)}
    )
    or ${anyRowMayMatch(conditions, newerThanSummary, MAX_ROWS_PER_RESOURCE)}
  )`;
}

/** A representative says nothing about the paths that vary among the rows that it represents. */
function holdsOrVaries(condition: Filter): SQL {
  const paths = predicatesOf(condition).map(({ field }) => field.key ?? "");
  return sql`(summary.varying_paths && ${sql.param(paths)}::text[] or ${conditionOf([condition])})`;
}

function anyRowMayMatch(conditions: Filter[], rows: SQL, maxRows: number): SQL {
  const limit = sql.raw(String(maxRows + 1));
  return sql`(
    select count(*) = ${limit} or bool_or(${conditionOf(conditions)})
    from (select shown, typed from metadata where ${rows} limit ${limit}) as m
  )`;
}
