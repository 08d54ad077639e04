/** A Python float that a plain number would not preserve in JSON: `1.0`, `NaN` or `Infinity`. */
export class Float {
  readonly value: number;

  constructor(value: number) {
    this.value = value;
  }

  /** Throws, as a bigint does, so that `stringifyJson` falls back to `stringifyExactly`. */
  toJSON(): never {
    throw new TypeError("A Float needs stringifyJson");
  }
}

/** A bigint represents an integer that a double cannot hold exactly. */
export type JsonScalar = string | number | bigint | Float | boolean | null;
export type JsonValue = JsonScalar | JsonValue[] | JsonObject;
export interface JsonObject {
  [key: string]: JsonValue;
}

export function isJsonObject(value: unknown): value is JsonObject {
  if (typeof value !== "object" || value === null) return false;
  return !Array.isArray(value) && !(value instanceof Float);
}

/** Returns an own property of an object, or undefined if the value is not an object. */
export function memberOf(value: JsonValue | undefined, key: string): JsonValue | undefined {
  return isJsonObject(value) && Object.hasOwn(value, key) ? value[key] : undefined;
}

/** Converts a number, bigint or `Float` to a double. Returns undefined for other values. */
export function numberOf(value: unknown): number | undefined {
  if (value instanceof Float) return value.value;
  return typeof value === "number" || typeof value === "bigint" ? Number(value) : undefined;
}

/** Applies Python's truthiness: null, false, zero and empty values are false. */
export function isTruthy(value: JsonValue | undefined): boolean {
  if (Array.isArray(value)) return value.length > 0;
  if (isJsonObject(value)) return Object.keys(value).length > 0;
  return Boolean(numberOf(value) ?? value);
}

/** Extends `JSON.stringify` to bigints and `Float`s. Non-finite numbers become null. */
export function stringifyJson(value: JsonValue): string {
  try {
    return JSON.stringify(value);
  } catch {
    return stringifyExactly(value);
  }
}

const NEEDS_NO_ESCAPE = /^[ !#-[\]-~]*$/;

/** Gives the same text as `JSON.stringify`, whose fixed cost is high for a short string. */
export function quoteJson(text: string): string {
  return NEEDS_NO_ESCAPE.test(text) ? `"${text}"` : JSON.stringify(text);
}

function stringifyExactly(value: JsonValue): string {
  if (typeof value === "bigint") return String(value);
  if (value instanceof Float) return JSON.stringify(value.value).replace(/^-?\d+$/, "$&.0");
  if (Array.isArray(value)) return `[${value.map(stringifyExactly).join(",")}]`;
  if (!isJsonObject(value)) return JSON.stringify(value);
  const members = Object.entries(value).map(
    ([key, member]) => `${JSON.stringify(key)}:${stringifyExactly(member)}`,
  );
  return `{${members.join(",")}}`;
}

/** Returns the value if it is an array, and an empty array otherwise. */
export function itemsOf(value: JsonValue | undefined): JsonValue[] {
  return Array.isArray(value) ? value : [];
}

/** Returns the string at a path of keys, or undefined if there is no string there. */
export function textAt(value: JsonValue | undefined, ...keys: string[]): string | undefined {
  const found = keys.reduce(memberOf, value);
  return typeof found === "string" ? found : undefined;
}
