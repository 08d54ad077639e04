/** The one form that every query language is parsed into. Its logic has SQL's three values. */
import type { SQL } from "drizzle-orm";
import { Fault, quote } from "../model/errors.ts";
import type { Scope } from "../model/identity.ts";
import { ALL_TIME, type Instant, overlap, type TimeRange } from "../model/instant.ts";

export const OPERATORS = ["eq", "ne", "lt", "le", "gt", "ge"] as const;
export type Operator = (typeof OPERATORS)[number];

export type Literal =
  | { type: "string"; value: string }
  | { type: "integer"; value: bigint }
  | { type: "float"; value: number }
  | { type: "boolean"; value: boolean }
  | { type: "datetime"; value: Instant };

export type ValueType = Literal["type"];

/** A column by its name in the table of fields, or a family by its name and one key of it. */
export interface Field {
  name: string;
  key?: string;
}

export type Test =
  | { kind: "compare"; field: Field; operator: Operator; literal: Literal }
  /** Against a column of the surrounding statement, so that one statement serves many filters. */
  | { kind: "compareTo"; field: Field; operator: Operator; type: ValueType; column: SQL }
  | { kind: "in"; field: Field; literals: Literal[] }
  | { kind: "matches"; field: Field; pattern: string }
  /** The value is missing or null. Never unknown. */
  | { kind: "absent"; field: Field };

export type Filter =
  Test | { kind: "and" | "or"; operands: Filter[] } | { kind: "not"; operand: Filter };

export interface Ordering {
  field: string;
  descending: boolean;
}

/** Applies an operator, given two values that JavaScript can order. */
export function holds<Value extends number | bigint>(
  left: Value,
  operator: Operator,
  right: Value,
) {
  if (left < right) return operator === "lt" || operator === "le" || operator === "ne";
  if (left > right) return operator === "gt" || operator === "ge" || operator === "ne";
  if (left === right) return operator === "eq" || operator === "le" || operator === "ge";
  return operator === "ne";
}

export function allOf(...operands: Filter[]): Filter {
  return { kind: "and", operands };
}

export function equals(name: string, value: string): Filter {
  return { kind: "compare", field: { name }, operator: "eq", literal: { type: "string", value } };
}

/** The parts of a filter that must all hold. */
export function conjunctsOf(filter: Filter): Filter[] {
  return filter.kind === "and" ? filter.operands.flatMap(conjunctsOf) : [filter];
}

export function testsOf(filter: Filter): Test[] {
  if (filter.kind === "not") return testsOf(filter.operand);
  return "operands" in filter ? filter.operands.flatMap(testsOf) : [filter];
}

export function fieldNamesOf(filter: Filter): string[] {
  return [...new Set(testsOf(filter).map((test) => test.field.name))];
}

/** The text that a field must equal, if that is what this filter says. */
export function requiredText(filter: Filter, name: string): string | undefined {
  const isEquality = filter.kind === "compare" && filter.operator === "eq";
  if (!isEquality || filter.field.name !== name) return undefined;
  return filter.literal.type === "string" ? filter.literal.value : undefined;
}

/** The times that pass, if this filter is a bound on that field. */
export function boundOn(filter: Filter, name: string): TimeRange | undefined {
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
export function rangeOf(filter: Filter, name: string): TimeRange {
  const bounds = conjunctsOf(filter).map((part) => boundOn(part, name) ?? ALL_TIME);
  return bounds.reduce(overlap, ALL_TIME);
}

/** Confines a filter to a scope. A filter that names another project is refused. */
export function withinScope(filter: Filter, scope: Scope, projectField: string): Filter {
  if (scope.kind === "everything") return filter;
  for (const test of testsOf(filter)) {
    if (test.field.name !== projectField) continue;
    const other = valuesOf(test).find((value) => value !== scope.projectId);
    if (other === undefined) continue;
    throw new Fault("unauthorized", `Not authorized to access the project ${quote(other)}`);
  }
  return allOf(equals(projectField, scope.projectId), filter);
}

function valuesOf(test: Test): (Literal["value"] | null)[] {
  if (test.kind === "compare") return [test.literal.value];
  if (test.kind === "in") return test.literals.map((literal) => literal.value);
  return [test.kind === "matches" ? test.pattern : null];
}
