/**
 * Sorts the parts of a filter by how much must be read to test them. Every read of samples starts
 * here, and this is the one place where the caller's scope is applied.
 */
import { type SQL, sql } from "drizzle-orm";
import type { Scope } from "../../model/identity.ts";
import type { TimeRange } from "../../model/instant.ts";
import { compileFilter } from "../../query/compile.ts";
import {
  allOf,
  boundOn,
  conjunctsOf,
  type Filter,
  fieldNamesOf,
  rangeOf,
  requiredText,
  testsOf,
  withinScope,
} from "../../query/filter.ts";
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
  const confined = withinScope(filter, scope, "project_id");
  const range = rangeOf(confined, "taken_at");
  const selection: Selection = { onSeries: [], onMetadata: [], onPoints: [], range };

  for (const part of conjunctsOf(confined)) {
    if (boundOn(part, "taken_at")) continue;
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

export function namesMetadata(parts: readonly Filter[]): boolean {
  return parts.some((part) => fieldNamesOf(part).includes("metadata"));
}

/** A resource with more metadata rows than this is not worth ruling out beforehand. */
const FEW_METADATA_ROWS = 16;
/** A longer condition is not worth having twice in a statement. */
const FEW_TESTS = 100;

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
  const tests = onMetadata.flatMap(testsOf).length;
  if (tests === 0 || tests > FEW_TESTS) return selected;

  const tried = sql.raw(String(FEW_METADATA_ROWS + 1));
  return sql`${selected} and (
    select count(*) = ${tried} or bool_or(${conditionOf(onMetadata)})
    from (select shown, typed from metadata where shard = s.shard limit ${tried}) as m
  )`;
}
