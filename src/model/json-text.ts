/**
 * Parses external JSON without rounding long integers, and checks for text that Postgres cannot
 * store.
 */
import { invalid, messageOf, quote } from "./errors.ts";
import { isJsonObject, type JsonValue } from "./json.ts";

const MAY_HOLD_UNSTORABLE_TEXT = /\\u(?:0000|[dD][89a-fA-F])/;
const MAY_HOLD_LONG_INTEGER = /(?:^|[^\w".])\d{16}/;

/**
 * The closing quote is optional. If it were required, an unterminated string would be scanned again
 * from each escaped quote in it, which takes quadratic time.
 */
const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"?/;
/** Matches a number, or a run of strings and punctuation, so that digits in strings are skipped. */
export const NUMBER_OR_SKIPPED_TEXT = new RegExp(
  `-?\\d[\\d.eE+-]*|(?:${STRING.source}|[:,\\s{}]){1,200}`,
  "g",
);
const INTEGER = /^-?\d{16,400}$/;

/**
 * Marks a long integer that passes through `JSON.parse` as a string. Input with a NUL is rejected,
 * so no real string starts with this mark.
 */
const INTEGER_MARK = "\0";

/** @param what names the text in messages, such as "The body" */
export function parseJson(text: string, what: string): JsonValue {
  try {
    const value: JsonValue = MAY_HOLD_UNSTORABLE_TEXT.test(text)
      ? JSON.parse(text, rejectUnstorableText)
      : JSON.parse(text);
    if (!MAY_HOLD_LONG_INTEGER.test(text)) return value;
    const marked = text.replace(NUMBER_OR_SKIPPED_TEXT, markLongInteger);
    return marked === text ? value : JSON.parse(marked, restoreLongInteger);
  } catch (error) {
    throw translateParseError(error, what);
  }
}

/** Parses a response from another server. Returns undefined if it is not JSON. */
export function tryParseJson(text: string): JsonValue | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function translateParseError(error: unknown, what: string): unknown {
  if (error instanceof RangeError) return invalid(`${what} is nested too deeply`);
  return error instanceof SyntaxError ? invalid(`${what} is not JSON: ${messageOf(error)}`) : error;
}

/** This is deep enough for any real message, and shallow enough for every recursive function. */
const MAX_DEPTH = 100;

/** Refuses a value that holds text which cannot be stored, or is nested absurdly deep. */
export function requireStorable(value: JsonValue, key: string, depth = 0): void {
  if (isStorable(key) && isAllStorable(value, depth)) return;
  if (depth > MAX_DEPTH) throw invalid(`${quote(key)} lies more than ${MAX_DEPTH} levels deep`);
  rejectUnstorableText(key, value);
  if (!Array.isArray(value) && !isJsonObject(value)) return;
  for (const [name, member] of Object.entries(value)) requireStorable(member, name, depth + 1);
}

/** Mends such text instead, for messages in which a tenant's text must not cost the rest. */
export function sanitizeJson(value: JsonValue, depth = 0): JsonValue {
  if (isAllStorable(value, depth)) return value;
  if (depth > MAX_DEPTH) throw invalid(`The message is more than ${MAX_DEPTH} levels deep`);
  if (typeof value === "string") return sanitizeText(value);
  if (Array.isArray(value)) return value.map((item) => sanitizeJson(item, depth + 1));
  if (!isJsonObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, member]) => [
      sanitizeText(key),
      sanitizeJson(member, depth + 1),
    ]),
  );
}

export function sanitizeText(text: string): string {
  return isStorable(text) ? text : text.toWellFormed().replaceAll("\0", "\ufffd");
}

/** Rejects text with a NUL or a lone surrogate, neither of which Postgres can store. */
export function requireStorableText(text: string, field: string): string {
  if (text.includes("\0")) throw invalid(`${field} contains a NUL character`);
  if (!text.isWellFormed())
    throw invalid(`${field} contains a lone surrogate, which is not valid Unicode`);
  return text;
}

function isStorable(text: string): boolean {
  return !text.includes("\0") && text.isWellFormed();
}

/** It nearly always is, and this finds that out without making anything. */
function isAllStorable(value: JsonValue, depth: number): boolean {
  if (depth > MAX_DEPTH) return false;
  if (typeof value === "string") return isStorable(value);
  if (Array.isArray(value)) return value.every((item) => isAllStorable(item, depth + 1));
  if (!isJsonObject(value)) return true;
  for (const key in value) {
    if (!isStorable(key) || !isAllStorable(value[key] ?? null, depth + 1)) return false;
  }
  return true;
}

function rejectUnstorableText(key: string, value: unknown): unknown {
  if (!isStorable(key)) requireStorableText(key, `The key ${quote(key)}`);
  if (typeof value !== "string" || isStorable(value)) return value;
  return requireStorableText(value, `The value of ${quote(key)}`);
}

function markLongInteger(token: string): string {
  const isLong = INTEGER.test(token) && !Number.isSafeInteger(Number(token));
  return isLong ? JSON.stringify(INTEGER_MARK + token) : token;
}

function restoreLongInteger(_key: string, value: unknown): unknown {
  const isMarked = typeof value === "string" && value.startsWith(INTEGER_MARK);
  return isMarked ? BigInt(value.slice(INTEGER_MARK.length)) : value;
}
