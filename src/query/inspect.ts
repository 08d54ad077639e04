/** Finds out what a filter asks for, so that a read can choose its plan. */
import { ALL_TIME, overlap, type TimeRange } from "../model/instant.ts";
import type { Filter, Predicate } from "./filter.ts";

/** The parts of a filter that must all hold. */
export function conjunctsOf(filter: Filter): Filter[] {
  return filter.kind === "and" ? filter.operands.flatMap(conjunctsOf) : [filter];
}

export function predicatesOf(filter: Filter): Predicate[] {
  if (filter.kind === "not") return predicatesOf(filter.operand);
  return "operands" in filter ? filter.operands.flatMap(predicatesOf) : [filter];
}

export function fieldNamesOf(filter: Filter): string[] {
  return [...new Set(predicatesOf(filter).map((test) => test.field.name))];
}

/** The text that a field must equal, if that is what this filter says. */
export function requiredText(filter: Filter, name: string): string | undefined {
  const isEquality = filter.kind === "compare" && filter.operator === "eq";
  if (!isEquality || filter.field.name !== name) return undefined;
  return filter.literal.type === "string" ? filter.literal.value : undefined;
}

/** The times that pass, if this filter is a bound on that field. */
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

/** The times that pass all of a filter's bounds on that field. */
export function timeRangeOf(filter: Filter, name: string): TimeRange {
  const bounds = conjunctsOf(filter).map((part) => timeBoundOf(part, name) ?? ALL_TIME);
  return bounds.reduce(overlap, ALL_TIME);
}
