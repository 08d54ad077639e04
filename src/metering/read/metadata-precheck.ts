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

/** A precheck gives up, and lets the resource pass, once it has read this many rows. */
const MAX_ROWS_PER_SERIES = sql.raw("17");
const MAX_ROWS_PER_RESOURCE = sql.raw("500");

function isWorthChecking(conditions: Filter[]): boolean {
  const predicateCount = conditions.flatMap(predicatesOf).length;
  return predicateCount > 0 && predicateCount <= MAX_PREDICATES;
}

/** Like `selectedSeries`, with a precheck that is cheap enough to repeat for each series. */
export function candidateSeries(selection: Selection): SQL {
  const { onMetadata, knownSeries, isPrechecked } = selection;
  const selected = selectedSeries(selection);
  if (knownSeries) {
    // Adding 0 keeps the ids out of the index search, which would try each id in each shard.
    return sql`${selected} and s.shard = any(${sql.param(knownSeries.shards)}::integer[])
      and s.id + 0 = any(${sql.param(knownSeries.ids)}::bigint[])`;
  }
  if (isPrechecked || !isWorthChecking(onMetadata)) return selected;
  return sql`${selected} and (
    select count(*) = ${MAX_ROWS_PER_SERIES} or bool_or(${conditionOf(onMetadata)})
    from (select shown, typed from metadata where shard = s.shard limit ${MAX_ROWS_PER_SERIES}) as m
  )`;
}

/**
 * A thorough precheck, for queries that run it once for each resource. It reads the resource's
 * summary (`maintenance/summarize-metadata.ts`), so its cost does not grow with history.
 * @param resources a query with one row for each resource, which has the column `shard`
 * @returns the `from` and `where` of a query for the rows `resource` that pass
 */
export function precheckedResources({ onMetadata }: Selection, resources: SQL): SQL {
  const conditions = onMetadata.filter(usesOnlyMetadata);
  if (!isWorthChecking(conditions)) return sql`from (${resources}) as resource`;
  return sql`
    from (${resources}) as resource left join metadata_summaries summary using (shard)
    where (
      select count(*) >= ${MAX_ROWS_PER_RESOURCE}
          or bool_or(${sql.join(conditions.map(holdsOrVaries), sql` and `)})
      from (
        select shown, typed from metadata
        where shard = resource.shard and id = any(summary.representative_ids)
        union all
        select shown, typed from metadata
        where shard = resource.shard and id > coalesce(summary.last_id, 0)
        limit ${MAX_ROWS_PER_RESOURCE}
      ) as m
    )`;
}

/** A representative says nothing about the paths that vary among the rows that it represents. */
function holdsOrVaries(condition: Filter): SQL {
  const paths = predicatesOf(condition).map(({ field }) => field.key ?? "");
  return sql`(summary.varying_paths && ${sql.param(paths)}::text[] or ${conditionOf([condition])})`;
}
