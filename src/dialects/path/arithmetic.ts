/**
 * Implements `+`, `-` and `*` between paths. The operators mean what they do in Python, but they
 * have no precedence and group to the right: `$.n * 2 + 1` is `$.n * (2 + 1)`.
 */
import { Float, type JsonValue, numberOf } from "../../model/json.ts";
import type { Step } from "./steps.ts";

export type Operator = "+" | "-" | "*";

const MAX_REPEATED_LENGTH = 65_536;

/**
 * Combines the first matches of all paths, then their second matches, and so on. A constant is used
 * in every row. There is no result if the paths have different numbers of matches.
 */
export function arithmetic(
  operands: { step: Step; isConstant: boolean }[],
  operators: Operator[],
): Step {
  return (from, root) => {
    const columns = operands.map(({ step }) => step(from, root).map((match) => match.value));
    const counts = columns
      .filter((_, index) => !operands[index]?.isConstant)
      .map(({ length }) => length);
    const [count = 1] = counts;
    if (counts.some((other) => other !== count)) return [];

    const results = Array.from({ length: count }, (_, row) => {
      const values = columns.map((column) => column[column.length === 1 ? 0 : row] ?? null);
      return reduce(values, operators);
    });
    if (results.includes(undefined)) return [];
    return results.map((value = null) => ({ value, path: "" }));
  };
}

function reduce(
  [first = null, ...rest]: JsonValue[],
  [operator, ...operators]: Operator[],
): JsonValue | undefined {
  if (operator === undefined) return first;
  // Ceilometer's definitions start a name with `x - x + …`, where `x - x` is the empty string.
  const [second, ...later] = rest;
  if (operator === "-" && typeof first === "string" && typeof second === "string") {
    return reduce([first.replace(second, ""), ...later], operators);
  }
  const right = reduce(rest, operators);
  return right === undefined ? undefined : apply(first, operator, right);
}

function apply(left: JsonValue, operator: Operator, right: JsonValue): JsonValue | undefined {
  if (typeof left === "string") {
    if (operator === "+" && typeof right === "string") return left + right;
    const times =
      operator === "*" && Number.isInteger(right) ? Math.max(0, Number(right)) : undefined;
    return times === undefined || times * left.length > MAX_REPEATED_LENGTH
      ? undefined
      : left.repeat(times);
  }
  if (typeof right === "string") return operator === "*" ? apply(right, operator, left) : undefined;

  const [a, b] = [numberOf(left), numberOf(right)];
  if (a === undefined || b === undefined) return undefined;
  const result = { "+": a + b, "-": a - b, "*": a * b }[operator];
  const isFloat = [left, right].some(
    (value) => value instanceof Float || !Number.isInteger(Number(value)),
  );
  return (isFloat && Number.isInteger(result)) || !Number.isFinite(result)
    ? new Float(result)
    : result;
}
