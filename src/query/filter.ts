/** The syntax tree that all query languages are parsed into. It has SQL's three-valued logic. */
import type { SQL } from "drizzle-orm";
import type { Instant } from "../model/instant.ts";

export const OPERATORS = ["eq", "ne", "lt", "le", "gt", "ge"] as const;
export type Operator = (typeof OPERATORS)[number];

export type Literal =
  | { type: "string"; value: string }
  | { type: "integer"; value: bigint }
  | { type: "float"; value: number }
  | { type: "boolean"; value: boolean }
  | { type: "datetime"; value: Instant };

export type ValueType = Literal["type"];

/** Names a column of the `FieldTable`, or a field family and one of its keys. */
export interface Field {
  name: string;
  key?: string;
}

export type Predicate =
  | { kind: "compare"; field: Field; operator: Operator; literal: Literal }
  /** Compares with a column of the enclosing statement, so one statement serves many filters. */
  | { kind: "compareTo"; field: Field; operator: Operator; type: ValueType; column: SQL }
  | { kind: "in"; field: Field; literals: Literal[] }
  | { kind: "matches"; field: Field; pattern: string }
  /** True if the value is missing or null. The result is never SQL's unknown. */
  | { kind: "absent"; field: Field };

export type Filter =
  Predicate | { kind: "and" | "or"; operands: Filter[] } | { kind: "not"; operand: Filter };

export interface Ordering {
  field: string;
  descending: boolean;
}

/** Applies an operator, given two values that JavaScript can order. */
export function applyOperator<Value extends number | bigint>(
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
