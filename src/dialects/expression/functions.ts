/** The Python functions and methods that expressions may call. The parser rejects all others. */
import { invalid, quote } from "../../model/errors.ts";
import {
  isJsonObject,
  isTruthy,
  type JsonObject,
  type JsonValue,
  memberOf,
  stringifyJson,
} from "../../model/json.ts";
import { requireNumber } from "./operators.ts";

type Argument = JsonValue | undefined;
type Callable = (...args: Argument[]) => JsonValue;

function text(value: Argument): string {
  if (typeof value === "string") return value;
  throw invalid(`${quote(value ?? null)} is not a string`);
}

function mapping(value: Argument): JsonObject {
  if (isJsonObject(value)) return value;
  throw invalid(`${quote(value ?? null)} is not a mapping`);
}

const number = (value: Argument) => requireNumber(value ?? null);

/** Returns the items that Python's `for item in value` would visit. */
export function listOf(value: Argument): JsonValue[] {
  if (Array.isArray(value)) return value;
  if (typeof value === "string") return [...value];
  if (isJsonObject(value)) return Object.keys(value);
  throw invalid(`${quote(value ?? null)} is not a list`);
}

function str(value: Argument = ""): string {
  if (typeof value === "boolean") return value ? "True" : "False";
  if (value === null) return "None";
  return typeof value === "string" ? value : stringifyJson(value);
}

function split(value: Argument, separator: Argument = null, maxSplits: Argument = -1): string[] {
  if (separator === null && maxSplits !== -1) throw invalid("split with a limit needs a separator");
  if (separator === null) return text(value).split(/\s+/).filter(Boolean);
  const parts = text(value).split(text(separator));
  const limit = number(maxSplits);
  return limit < 0 || parts.length <= limit
    ? parts
    : [...parts.slice(0, limit), parts.slice(limit).join(text(separator))];
}

function stripMethod(sides: { left?: boolean; right?: boolean }): Callable {
  return (value, unwanted = null) => {
    const characters = [...text(value)];
    const isKept = (character: string) =>
      unwanted === null ? /\S/.test(character) : !text(unwanted).includes(character);
    if (!characters.some(isKept)) return "";
    return characters
      .slice(
        sides.left ? characters.findIndex(isKept) : 0,
        sides.right ? characters.findLastIndex(isKept) + 1 : undefined,
      )
      .join("");
  };
}

function extreme(pick: (a: number, b: number) => number): Callable {
  return (...args) => {
    const [first, ...others] = args.length === 1 ? listOf(args[0]) : args;
    return others.reduce<number>((best, other) => pick(best, number(other)), number(first));
  };
}

const FUNCTIONS: Record<string, Callable> = {
  str,
  int: (value) => Math.trunc(number(value)),
  float: number,
  bool: isTruthy,
  abs: (value) => Math.abs(number(value)),
  len: (value) => listOf(value).length,
  list: listOf,
  sum: (value) => listOf(value).reduce<number>((total, item) => total + number(item), 0),
  min: extreme(Math.min),
  max: extreme(Math.max),
  /** `quote` is not a Python built-in. It percent-encodes a value for use in a URL. */
  quote: (value) => encodeURIComponent(str(value).toWellFormed()),
};

const METHODS: Record<string, Callable> = {
  split,
  strip: stripMethod({ left: true, right: true }),
  lstrip: stripMethod({ left: true }),
  rstrip: stripMethod({ right: true }),
  lower: (value) => text(value).toLowerCase(),
  upper: (value) => text(value).toUpperCase(),
  startswith: (value, start) => text(value).startsWith(text(start)),
  endswith: (value, end) => text(value).endsWith(text(end)),
  replace: (value, old, replacement, maxSplits) =>
    split(value, text(old), maxSplits).join(text(replacement)),
  join: (separator, items) => listOf(items).map(text).join(text(separator)),
  get(value, key, fallback = null) {
    const member = memberOf(mapping(value), str(key));
    return member === undefined ? fallback : member;
  },
  keys: (value) => Object.keys(mapping(value)),
  values: (value) => Object.values(mapping(value)),
  items: (value) => Object.entries(mapping(value)),
};

function lookUp(
  table: Record<string, Callable>,
  noun: string,
  name: string,
  extraNames: string[] = [],
): Callable {
  const found = Object.hasOwn(table, name) ? table[name] : undefined;
  if (found) return found;
  throw invalid(
    `the ${noun} ${quote(name)} is not available; use one of ${[...Object.keys(table), ...extraNames].join(", ")}`,
  );
}

export const functionNamed = (name: string) =>
  lookUp(FUNCTIONS, "function", name, ["filter", "map"]);

/** The returned function takes the method's receiver as its first argument. */
export const methodNamed = (name: string) => lookUp(METHODS, "method", name);
