/** One of Python's floats that a plain number would lose in JSON: `1.0`, `NaN`, `Infinity`. */
export class Float {
  readonly value: number;

  constructor(value: number) {
    this.value = value;
  }

  /** Like a bigint, it sends `stringifyJson` down the exact path. */
  toJSON(): never {
    throw new TypeError("A Float needs stringifyJson");
  }
}

/** A bigint stands for an integer that a double cannot hold. */
export type JsonScalar = string | number | bigint | Float | boolean | null;
export type JsonValue = JsonScalar | JsonValue[] | JsonObject;
export interface JsonObject {
  [key: string]: JsonValue;
}

export function isJsonObject(value: unknown): value is JsonObject {
  if (typeof value !== "object" || value === null) return false;
  return !Array.isArray(value) && !(value instanceof Float);
}

/** The member of an object, never one of its prototype's. Undefined for anything else. */
export function memberOf(value: JsonValue | undefined, key: string): JsonValue | undefined {
  return isJsonObject(value) && Object.hasOwn(value, key) ? value[key] : undefined;
}

/** Any kind of number as a double. Undefined for anything else. */
export function numberOf(value: unknown): number | undefined {
  if (value instanceof Float) return value.value;
  return typeof value === "number" || typeof value === "bigint" ? Number(value) : undefined;
}

/** As Python sees it: null, false, zero and whatever is empty are false. */
export function isTruthy(value: JsonValue | undefined): boolean {
  if (Array.isArray(value)) return value.length > 0;
  if (isJsonObject(value)) return Object.keys(value).length > 0;
  return Boolean(numberOf(value) ?? value);
}

/** `JSON.stringify` that also writes bigints and Floats. What is not finite becomes null. */
export function stringifyJson(value: JsonValue): string {
  try {
    return JSON.stringify(value);
  } catch {
    return stringifyExactly(value);
  }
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

/** The items of a list. None for anything else. */
export function itemsOf(value: JsonValue | undefined): JsonValue[] {
  return Array.isArray(value) ? value : [];
}

/** The string at the end of these keys. Undefined for anything else. */
export function textAt(value: JsonValue | undefined, ...keys: string[]): string | undefined {
  const found = keys.reduce(memberOf, value);
  return typeof found === "string" ? found : undefined;
}
