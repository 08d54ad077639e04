/**
 * Classifies the conditions of a filter by how much data is needed to test them. Every read of
 * samples starts here, and this is the only place where the client's scope is applied.
 */
import { type SQL, sql } from "drizzle-orm";
import type { Scope } from "../../model/identity.ts";
import type { TimeRange } from "../../model/instant.ts";
import { compileFilter } from "../../query/compile.ts";
import { allOf, type Filter } from "../../query/filter.ts";
import {
  conjunctsOf,
  fieldNamesOf,
  requiredText,
  timeBoundOf,
  timeRangeOf,
} from "../../query/inspect.ts";
import { restrictToScope } from "../../query/scope.ts";
import { SAMPLE_FIELDS, SERIES_COLUMNS } from "../fields.ts";
import { shardOf } from "../hashes.ts";
import { storedFormOf } from "../sample-id.ts";

export interface Selection {
  /** Conditions that depend only on the series. */
  onSeries: Filter[];
  /** Conditions that depend only on the series and the metadata. */
  onMetadata: Filter[];
  /** Conditions that must be tested on each sample. */
  onPoints: Filter[];
  range: TimeRange;
  /** If set, no other shard can match. */
  shard?: number;
  /** If set, no other series can match. The shards lead to them through the primary key. */
  knownSeries?: { ids: bigint[]; shards: number[] } | undefined;
  /** True if the enclosing query has already prechecked the metadata of the resources. */
  isPrechecked?: boolean;
  /** If set, only the sample id with this stored form can match. */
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

/** A condition that selects the series `s` that are visible in the scope. */
export function visibleSeries(scope: Scope): SQL {
  return conditionOf(selectSamples(scope, allOf()).onSeries);
}

export function conditionOf(parts: readonly Filter[]): SQL {
  return compileFilter({ kind: "and", operands: [...parts] }, SAMPLE_FIELDS);
}

export function usesMetadata(parts: readonly Filter[]): boolean {
  return parts.some((part) => fieldNamesOf(part).includes("metadata"));
}

export function usesOnlyMetadata(part: Filter): boolean {
  return fieldNamesOf(part).every((name) => name === "metadata");
}

/** A condition that selects the series `s` that pass `onSeries`. */
export function selectedSeries({ onSeries, shard }: Selection): SQL {
  const condition = conditionOf(onSeries);
  return shard === undefined ? condition : sql`${condition} and s.shard = ${shard}`;
}
