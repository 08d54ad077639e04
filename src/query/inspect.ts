/** Inspects a filter, so that a read can choose how to query. */
import { ALL_TIME, overlap, type TimeRange } from "../model/instant.ts";
import type { Filter, Predicate } from "./filter.ts";

/** Flattens nested "and" nodes into the list of conditions that must all be true. */
export function conjunctsOf(filter: Filter): Filter[] {
  return filter.kind === "and" ? filter.operands.flatMap(conjunctsOf) : [filter];
}

export function predicatesOf(filter: Filter): Predicate[] {
  if (filter.kind === "not") return predicatesOf(filter.operand);
  return "operands" in filter ? filter.operands.flatMap(predicatesOf) : [filter];
}

export function fieldNamesOf(filter: Filter): string[] {
  return [...new Set(predicatesOf(filter).map((predicate) => predicate.field.name))];
}

/** If the filter is `name = "text"`, returns that text. */
export function requiredText(filter: Filter, name: string): string | undefined {
  const isEquality = filter.kind === "compare" && filter.operator === "eq";
  if (!isEquality || filter.field.name !== name) return undefined;
  return filter.literal.type === "string" ? filter.literal.value : undefined;
}

/** If the filter is a single bound on the datetime field `name`, returns the range it allows. */
export function timeBoundOf(filter: Filter, name: string): TimeRange | undefined {
  if (filter.kind !== "compare" || filter.field.name !== name) return undefined;
  if (filter.literal.type !== "datetime" || filter.operator === "ne") return undefined;
  const time = filter.literal.value;
  const ranges = {
    eq: { start: time, end: time + 1n },
    ge: { start: time, end: ALL_TIME.end },
    gt: { start: time + 1n, end: ALL_TIME.end },
    le: { start: ALL_TIME.start, end: time + 1n },
    lt: { start: ALL_TIME.start, end: time },
  };
  return ranges[filter.operator];
}

/** Intersects all of the filter's top-level bounds on the datetime field `name`. */
export function timeRangeOf(filter: Filter, name: string): TimeRange {
  const bounds = conjunctsOf(filter).map((part) => timeBoundOf(part, name) ?? ALL_TIME);
  return bounds.reduce(overlap, ALL_TIME);
}
