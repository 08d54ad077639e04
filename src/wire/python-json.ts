/**
 * Parses JSON as Python writes it: `1.0` is not `1`, integers have any length, `NaN` is a number.
 */
import { randomUUID } from "node:crypto";
import { Float, type JsonValue } from "../model/json.ts";
import { NUMBER_OR_SKIPPED_TEXT, translateParseError } from "../model/json-text.ts";

const TOKEN = new RegExp(`${NUMBER_OR_SKIPPED_TEXT.source}|NaN|-?Infinity`, "g");
/** A float can round to a whole number only if it is huge, or its fraction is close to 0 or 1. */
const MAY_BE_WHOLE_FLOAT = /\d{10}\d*\.|\d+(?:\.(?:0+(?!\d)|0{5}|9{5})|(?:\.\d+)?[eE][+-]?\d)/;
const MAY_HOLD_SPECIAL_NUMBER = new RegExp(
  `(?:^|[:,[])\\s*(?:NaN|-?(?:Infinity|\\d{16}|${MAY_BE_WHOLE_FLOAT.source}))`,
);
const INTEGER = /^-?(?:0|[1-9]\d{0,400})$/;
const FLOAT = /^(?:-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|NaN|-?Infinity)$/;

/** Strings are not checked or sanitized here, because a signature covers them as they were sent. */
export function parsePythonJson(text: string, what: string): JsonValue {
  try {
    if (!MAY_HOLD_SPECIAL_NUMBER.test(text)) return JSON.parse(text);
    // Special numbers pass through `JSON.parse` as strings, with a prefix that senders cannot
    // guess.
    const mark = randomUUID();
    const marked = text.replace(TOKEN, (token) => (isSpecial(token) ? `"${mark}${token}"` : token));
    if (marked === text) return JSON.parse(text);
    return JSON.parse(marked, (_key, value) =>
      typeof value === "string" && value.startsWith(mark)
        ? toNumber(value.slice(mark.length))
        : value,
    );
  } catch (error) {
    throw translateParseError(error, what);
  }
}

function isSpecial(token: string): boolean {
  if (INTEGER.test(token)) return !Number.isSafeInteger(Number(token));
  return FLOAT.test(token) && toFloat(Number(token)) instanceof Float;
}

function toNumber(token: string): JsonValue {
  return INTEGER.test(token) ? BigInt(token) : new Float(Number(token));
}

/** Wraps a double in a `Float` if Python would not otherwise read it back as a float. */
export function toFloat(value: number): number | Float {
  return Number.isInteger(value) || !Number.isFinite(value) ? new Float(value) : value;
}
