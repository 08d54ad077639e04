/** Validates single fields of incoming messages, for both HTTP and the message bus. */
import { invalid, quote } from "../model/errors.ts";
import { isJsonObject, type JsonObject, type JsonValue } from "../model/json.ts";
import { requireName } from "../model/sample.ts";

export function requireObject(value: JsonValue | undefined, field: string): JsonObject {
  if (isJsonObject(value)) return value;
  throw invalid(`${field} must be an object, not ${quote(value ?? null)}`);
}

/** Reads a name or an id. An integer is converted to its digits. */
export function optionalText(value: JsonValue | undefined, field: string): string | null {
  if (value === undefined || value === null) return null;
  if (typeof value === "string") return requireName(value, field);
  if (typeof value === "bigint" || Number.isSafeInteger(value)) return String(value);
  throw invalid(`${field} must be a string, not ${quote(value)}`);
}

export function requireText(value: JsonValue | undefined, field: string): string {
  const text = optionalText(value, field);
  if (text === null) throw invalid(`${field} is required`);
  return text;
}
