/** Implements Python's operators on JSON values. */
import { invalid, quote } from "../../model/errors.ts";
import {
  isJsonObject,
  type JsonValue,
  memberOf,
  numberOf,
  stringifyJson,
} from "../../model/json.ts";
import { compareText } from "../../model/text-order.ts";
import { parseDecimal } from "../../model/text-values.ts";

export type Arithmetic = "+" | "-" | "*" | "/" | "//" | "%" | "**";
export type Comparison = "==" | "!=" | "<=" | ">=" | "<" | ">" | "in" | "not in";

/** A numeric string counts as a number, because most clients can post metadata only as strings. */
export function requireNumber(value: JsonValue): number {
  const number = typeof value === "string" ? parseDecimal(value) : numberIn(value);
  if (number !== undefined) return number;
  throw invalid(value === null ? "a value is missing" : `${quote(value)} is not a number`);
}

function numberIn(value: JsonValue): number | undefined {
  return typeof value === "boolean" ? Number(value) : numberOf(value);
}

const ON_NUMBERS: Record<Arithmetic, (a: number, b: number) => number> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "//": (a, b) => Math.floor(a / b),
  // The remainder takes the sign of the divisor.
  "%": (a, b) => (a % b !== 0 && a < 0 !== b < 0 ? (a % b) + b : a % b),
  // V8's `10 ** n` can be off in the last digit, whereas parsing "1eN" gives the nearest double.
  "**": (a, b) => (a === 10 && Number.isSafeInteger(b) ? Number(`1e${b}`) : a ** b),
};

export function calculate(left: JsonValue, operator: Arithmetic, right: JsonValue): JsonValue {
  if (operator === "+" && typeof left === "string" && typeof right === "string")
    return left + right;
  const [a, b] = [requireNumber(left), requireNumber(right)];
  if (b === 0 && ["/", "//", "%"].includes(operator)) throw invalid("division by zero");
  const result = ON_NUMBERS[operator](a, b);
  if (!Number.isFinite(result)) throw invalid(`${a} ${operator} ${b} is not a finite number`);
  return result;
}

export function compare(left: JsonValue, operator: Comparison, right: JsonValue): boolean {
  if (operator === "==" || operator === "!=") return areEqual(left, right) === (operator === "==");
  if (operator === "in" || operator === "not in")
    return contains(right, left) === (operator === "in");
  const order =
    typeof left === "string" && typeof right === "string"
      ? compareText(left, right)
      : requireNumber(left) - requireNumber(right);
  return { "<": order < 0, "<=": order <= 0, ">": order > 0, ">=": order >= 0 }[operator];
}

function areEqual(left: JsonValue, right: JsonValue): boolean {
  const [a, b] = [numberIn(left), numberIn(right)];
  return a !== undefined && b !== undefined
    ? a === b
    : stringifyJson(left) === stringifyJson(right);
}

function contains(container: JsonValue, item: JsonValue): boolean {
  if (Array.isArray(container)) return container.some((other) => areEqual(other, item));
  if (typeof item !== "string") return false;
  return typeof container === "string"
    ? container.includes(item)
    : memberAt(container, item) !== null;
}

/** Returns null for a missing member, so that `a.b.c or 1` works even if `a.b` is missing. */
export function memberAt(value: JsonValue, key: JsonValue): JsonValue {
  if (typeof value === "string" && typeof key === "number") return memberAt([...value], key);
  if (Array.isArray(value)) return (Number.isInteger(key) ? value.at(Number(key)) : null) ?? null;
  if (typeof key !== "string" || !isJsonObject(value)) return null;
  const member = memberOf(value, key);
  if (member !== undefined) return member;

  // Posted metadata is flat, with keys such as "flavor.vcpus". Treat the dot as nesting.
  const nested = Object.entries(value)
    .filter(([path]) => path.startsWith(`${key}.`))
    .map(([path, inner]) => [path.slice(key.length + 1), inner]);
  return nested.length > 0 ? Object.fromEntries(nested) : null;
}
