/**
 * Sorts the parts of a filter by how much must be read to test them. Every read of samples starts
 * here, and this is the one place where the caller's scope is applied.
 */
import { type SQL, sql } from "drizzle-orm";
import type { Scope } from "../../model/identity.ts";
import type { TimeRange } from "../../model/instant.ts";
import { compileFilter } from "../../query/compile.ts";
import { allOf, type Filter } from "../../query/filter.ts";
import {
  conjunctsOf,
  fieldNamesOf,
  predicatesOf,
  requiredText,
  timeBoundOf,
  timeRangeOf,
} from "../../query/inspect.ts";
import { restrictToScope } from "../../query/scope.ts";
import { SAMPLE_FIELDS, SERIES_COLUMNS } from "../fields.ts";
import { shardOf } from "../hashes.ts";
import { storedFormOf } from "../sample-id.ts";

export interface Selection {
  /** Conditions that hold for a whole series or not at all. */
  onSeries: Filter[];
  /** Conditions that hold alike for all samples of a series that have the same metadata. */
  onMetadata: Filter[];
  /** Conditions that each sample has to be tested for. */
  onPoints: Filter[];
  range: TimeRange;
  /** Known to be the only shard that can match. */
  shard?: number;
  /** Known to be the only series that can match. */
  seriesIds?: bigint[] | undefined;
  /** The stored form of the only id that can match. */
  uuid?: string;
}

export function selectSamples(scope: Scope, filter: Filter): Selection {
  const scoped = restrictToScope(filter, scope, "project_id");
  const range = timeRangeOf(scoped, "taken_at");
  const selection: Selection = { onSeries: [], onMetadata: [], onPoints: [], range };

  for (const part of conjunctsOf(scoped)) {
    if (timeBoundOf(part, "taken_at")) continue;
    const others = fieldNamesOf(part).filter((name) => !Object.hasOwn(SERIES_COLUMNS, name));
    if (others.length === 0) selection.onSeries.push(part);
    else if (others.every((name) => name === "metadata")) selection.onMetadata.push(part);
    else selection.onPoints.push(part);

    const resourceId = requiredText(part, "resource_id");
    if (resourceId !== undefined) selection.shard = shardOf(resourceId);
    const id = requiredText(part, "message_id");
    if (id !== undefined) selection.uuid = storedFormOf(id).uuid;
  }
  return selection;
}

/** Holds for the series `s` that the scope may see. */
export function visibleSeries(scope: Scope): SQL {
  return conditionOf(selectSamples(scope, allOf()).onSeries);
}

export function conditionOf(parts: readonly Filter[]): SQL {
  return compileFilter({ kind: "and", operands: [...parts] }, SAMPLE_FIELDS);
}

export function usesMetadata(parts: readonly Filter[]): boolean {
  return parts.some((part) => fieldNamesOf(part).includes("metadata"));
}

/** A resource with more metadata rows than this is not worth ruling out beforehand. */
const MAX_PRECHECK_ROWS = 16;
/** A longer condition is not worth having twice in a statement. */
const MAX_PRECHECK_PREDICATES = 100;

/** Holds for the series `s` that meet the conditions on series. */
export function selectedSeries({ onSeries, shard }: Selection): SQL {
  const condition = conditionOf(onSeries);
  return shard === undefined ? condition : sql`${condition} and s.shard = ${shard}`;
}

/** Holds for the series `s` that can have a selected sample. */
export function candidateSeries(selection: Selection): SQL {
  const { onMetadata, seriesIds } = selection;
  const selected = selectedSeries(selection);
  if (seriesIds) return sql`${selected} and s.id = any(${sql.param(seriesIds)}::bigint[])`;
  const predicateCount = onMetadata.flatMap(predicatesOf).length;
  if (predicateCount === 0 || predicateCount > MAX_PRECHECK_PREDICATES) return selected;

  const rowLimit = sql.raw(String(MAX_PRECHECK_ROWS + 1));
  return sql`${selected} and (
    select count(*) = ${rowLimit} or bool_or(${conditionOf(onMetadata)})
    from (select shown, typed from metadata where shard = s.shard limit ${rowLimit}) as m
  )`;
}
