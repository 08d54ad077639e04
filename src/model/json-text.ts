/**
 * Parses external JSON without rounding long integers, and checks for text that Postgres cannot
 * store.
 */
import { invalid, messageOf, quote } from "./errors.ts";
import { isJsonObject, type JsonObject, type JsonValue } from "./json.ts";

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

/** Maps each object that passed `precheckStorable` to the greatest depth at which it is valid. */
const precheckedDepths = new WeakMap<JsonObject, number>();

/**
 * Checks an object that many messages will share, so that `requireStorable` and `sanitizeJson` can
 * skip it wherever it appears at `maxDepth` or above. The object must not be modified afterwards.
 */
export function precheckStorable(object: JsonObject, maxDepth: number): void {
  try {
    requireStorable(object, "", maxDepth);
    precheckedDepths.set(object, maxDepth);
  } catch {
    // The object is not skipped, so each message that contains it is rejected or sanitized.
  }
}

function isPrechecked(object: JsonObject, depth: number): boolean {
  return depth <= (precheckedDepths.get(object) ?? -1);
}

/**
 * Rejects a value that contains text which Postgres cannot store, or is nested too deeply.
 * @param key names the value in the error message
 */
export function requireStorable(value: JsonValue, key: string, depth = 0): void {
  if (depth > MAX_DEPTH) throw invalid(`${quote(key)} is more than ${MAX_DEPTH} levels deep`);
  rejectUnstorableText(key, value);
  if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) requireStorable(item, String(index), depth + 1);
  } else if (isJsonObject(value) && !isPrechecked(value, depth)) {
    for (const name in value) requireStorable(value[name] ?? null, name, depth + 1);
  }
}

/**
 * Replaces characters that Postgres cannot store with U+FFFD, for messages that must not be lost
 * because of a tenant's text. Only the objects and arrays that contain such text are copied.
 */
export function sanitizeJson(value: JsonValue, depth = 0): JsonValue {
  if (depth > MAX_DEPTH) throw invalid(`The message is more than ${MAX_DEPTH} levels deep`);
  if (typeof value === "string") return sanitizeText(value);
  if (Array.isArray(value)) return sanitizeArray(value, depth);
  return isJsonObject(value) && !isPrechecked(value, depth) ? sanitizeObject(value, depth) : value;
}

function sanitizeArray(items: JsonValue[], depth: number): JsonValue[] {
  let copy: JsonValue[] | undefined;
  for (const [index, item] of items.entries()) {
    const sanitized = sanitizeJson(item, depth + 1);
    if (Object.is(sanitized, item)) continue;
    copy ??= [...items];
    copy[index] = sanitized;
  }
  return copy ?? items;
}

function sanitizeObject(object: JsonObject, depth: number): JsonObject {
  let changed: Map<string, JsonValue> | undefined;
  for (const key in object) {
    const member = object[key] ?? null;
    const sanitized = sanitizeJson(member, depth + 1);
    if (Object.is(sanitized, member) && isStorable(key)) continue;
    changed ??= new Map();
    changed.set(key, sanitized);
  }
  if (!changed) return object;
  return Object.fromEntries(
    Object.entries(object).map(([key, member]) => [sanitizeText(key), changed.get(key) ?? member]),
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
