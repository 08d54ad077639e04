/** Reads JSON from outside: without rounding long integers, and without text that cannot be stored. */
import { invalid, messageOf, quote } from "./errors.ts";
import type { JsonValue } from "./json.ts";

const MAY_HOLD_UNSTORABLE_TEXT = /\\u(?:0000|[dD][89a-fA-F])/;
const MAY_HOLD_LONG_INTEGER = /(?:^|[^\w".])\d{16}/;

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const INTEGER = /^-?\d{16,400}$/;

/** Carries a long integer through `JSON.parse` as a string. No accepted string can start so. */
const INTEGER_MARK = "\0";

/** @param what names the text in messages, such as "The body" */
export function parseJson(text: string, what: string): JsonValue {
  try {
    const value: JsonValue = MAY_HOLD_UNSTORABLE_TEXT.test(text)
      ? JSON.parse(text, refuseUnstorableText)
      : JSON.parse(text);
    if (!MAY_HOLD_LONG_INTEGER.test(text)) return value;
    const marked = text.replace(STRING_OR_NUMBER, markLongInteger);
    return marked === text ? value : JSON.parse(marked, restoreLongInteger);
  } catch (error) {
    if (error instanceof RangeError) throw invalid(`${what} is nested too deeply`);
    if (error instanceof SyntaxError) throw invalid(`${what} is not JSON: ${messageOf(error)}`);
    throw error;
  }
}

/** Postgres can hold neither a NUL nor half of a surrogate pair. */
export function requireStorableText(text: string, field: string): string {
  if (text.includes("\0")) throw invalid(`${field} holds a NUL character`);
  if (!text.isWellFormed()) throw invalid(`${field} holds a lone surrogate, which is not Unicode`);
  return text;
}

function refuseUnstorableText(key: string, value: unknown): unknown {
  requireStorableText(key, `The key ${quote(key)}`);
  if (typeof value === "string") requireStorableText(value, `The value of ${quote(key)}`);
  return value;
}

function markLongInteger(token: string): string {
  const isLong = INTEGER.test(token) && !Number.isSafeInteger(Number(token));
  return isLong ? JSON.stringify(INTEGER_MARK + token) : token;
}

function restoreLongInteger(_key: string, value: unknown): unknown {
  const isMarked = typeof value === "string" && value.startsWith(INTEGER_MARK);
  return isMarked ? BigInt(value.slice(INTEGER_MARK.length)) : value;
}
