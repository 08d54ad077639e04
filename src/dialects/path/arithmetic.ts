/** `+`, `-` and `*` between paths: Python's meanings, without precedence, grouping to the right. */
import { Float, type JsonValue, numberOf } from "../../model/json.ts";
import type { Step } from "./steps.ts";

export type Sign = "+" | "-" | "*";

const LONGEST_REPEAT = 65_536;

/** Paths pair up match by match. A constant goes with each. */
export function arithmetic(operands: { step: Step; isConstant: boolean }[], signs: Sign[]): Step {
  return (from, root) => {
    const columns = operands.map(({ step }) => step(from, root).map((match) => match.value));
    const counts = columns.filter((_, at) => !operands[at]?.isConstant).map(({ length }) => length);
    const [count = 1] = counts;
    if (counts.some((other) => other !== count)) return [];

    const results = Array.from({ length: count }, (_, row) => {
      const values = columns.map((column) => column[column.length === 1 ? 0 : row] ?? null);
      return reduce(values, signs);
    });
    if (results.includes(undefined)) return [];
    return results.map((value = null) => ({ value, path: "" }));
  };
}

function reduce(
  [first = null, ...rest]: JsonValue[],
  [sign, ...signs]: Sign[],
): JsonValue | undefined {
  if (sign === undefined) return first;
  // Ceilometer's own file starts a name with `x - x + …`, and means the empty string by it.
  const [second, ...later] = rest;
  if (sign === "-" && typeof first === "string" && typeof second === "string") {
    return reduce([first.replace(second, ""), ...later], signs);
  }
  const right = reduce(rest, signs);
  return right === undefined ? undefined : apply(first, sign, right);
}

function apply(left: JsonValue, sign: Sign, right: JsonValue): JsonValue | undefined {
  if (typeof left === "string") {
    if (sign === "+" && typeof right === "string") return left + right;
    const times = sign === "*" && Number.isInteger(right) ? Math.max(0, Number(right)) : undefined;
    return times === undefined || times * left.length > LONGEST_REPEAT
      ? undefined
      : left.repeat(times);
  }
  if (typeof right === "string") return sign === "*" ? apply(right, sign, left) : undefined;

  const [a, b] = [numberOf(left), numberOf(right)];
  if (a === undefined || b === undefined) return undefined;
  const result = { "+": a + b, "-": a - b, "*": a * b }[sign];
  const isFloat = [left, right].some(
    (value) => value instanceof Float || !Number.isInteger(Number(value)),
  );
  return (isFloat && Number.isInteger(result)) || !Number.isFinite(result)
    ? new Float(result)
    : result;
}
