/** The forms of single values in an alarm. Clients send numbers and booleans as text, too. */
import type { SchemaObject } from "ajv";
import { invalid, quote } from "../../model/errors.ts";
import { parseBoolean, parseInteger } from "../../model/text-values.ts";
import { objectOf, orNull } from "../http/schema.ts";

/** Null counts as not given. */
export type Optional<Fields> = { [Name in keyof Fields]?: Fields[Name] | null };

export type LooseText = string | number | boolean;

export const LOOSE_TEXT = { type: ["string", "number", "boolean"], description: "a string" };
export const NUMBER = { type: ["number", "string"], description: "a finite number" };
export const BOOLEAN = { type: ["boolean", "string"], description: "true or false" };

export function fieldsOf(
  required: Record<string, SchemaObject>,
  optional: Record<string, SchemaObject> = {},
) {
  const nullable = Object.entries(optional).map(([name, json]) => [name, orNull(json)]);
  return objectOf({ ...required, ...Object.fromEntries(nullable) }, Object.keys(required));
}

const MAX_INTEGER = 2 ** 31 - 1;

export function readInteger(value: number | string, field: string, min: number): number {
  const count = Number(parseInteger(String(value)));
  if (count >= min && count <= MAX_INTEGER) return count;
  throw invalid(
    `${field} must be a whole number from ${min} to ${MAX_INTEGER}, not ${quote(value)}`,
  );
}

export function readBoolean(value: boolean | string, field: string): boolean {
  const flag = parseBoolean(String(value));
  if (flag !== undefined) return flag;
  throw invalid(`${field} must be true or false, not ${quote(value)}`);
}
