/** Parses the conditions inside `[?…]`, such as `@.name='cpu.percent'` or `size > 3`. */
import { type JsonValue, numberOf } from "../../model/json.ts";
import { parseDecimal, parseInteger } from "../../model/text-values.ts";
import { compileRegex } from "../python-regex.ts";
import type { Scanner } from "../scanner.ts";
import { compare } from "./steps.ts";

const COMPARISONS = {
  "==": (order: number) => order === 0,
  "!=": (order: number) => order !== 0,
  "<=": (order: number) => order <= 0,
  ">=": (order: number) => order >= 0,
  "=": (order: number) => order === 0,
  "<": (order: number) => order < 0,
  ">": (order: number) => order > 0,
};
const OPERATORS = Object.keys(COMPARISONS) as (keyof typeof COMPARISONS)[];
const BARE_WORD = /[\w@.+-]+/y;

/** Parses the operator and operand of a condition. Without an operator, any value passes. */
export function parseValueTest(scanner: Scanner): (value: JsonValue) => boolean {
  if (scanner.take("=~", "~")) {
    const regex = compileRegex(String(parseOperand(scanner)));
    return (value) => typeof value === "string" && regex.test(value);
  }
  const operator = scanner.take(...OPERATORS);
  if (!operator) return () => true;
  const operand = parseOperand(scanner);
  return (value) => {
    const coerced = Number.isInteger(operand) ? asInteger(value) : value;
    const order = coerced === operand ? 0 : compare(coerced, operand);
    return order === undefined ? operator === "!=" : COMPARISONS[operator](order);
  };
}

function parseOperand(scanner: Scanner): string | number | boolean {
  const quoted = scanner.takeString();
  if (quoted !== undefined) return quoted;
  const word = scanner.match(BARE_WORD)?.[0];
  if (word === undefined) throw scanner.unexpected("a value");
  if (/^(?:true|false)$/i.test(word)) return word.toLowerCase() === "true";
  return parseDecimal(word) ?? word;
}

function asInteger(value: JsonValue): JsonValue {
  const number = numberOf(typeof value === "string" ? parseInteger(value) : value);
  return number === undefined ? value : Math.trunc(number);
}
