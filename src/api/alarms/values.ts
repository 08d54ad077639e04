/**
 * These are the schemas and parsers for an alarm's scalar fields. Clients also send numbers and
 * booleans as strings.
 */
import type { SchemaObject } from "ajv";
import { invalid, quote } from "../../model/errors.ts";
import { parseBoolean, parseInteger } from "../../model/text-values.ts";
import { objectOf, orNull } from "../http/schema.ts";

/** Makes every field optional. A null value is treated as missing. */
export type Optional<Fields> = { [Name in keyof Fields]?: Fields[Name] | null };

export type LooseText = string | number | boolean;

export const LOOSE_TEXT = { type: ["string", "number", "boolean"], description: "a string" };
export const NUMBER = { type: ["number", "string"], description: "a finite number" };
export const BOOLEAN = { type: ["boolean", "string"], description: "true or false" };

/** Describes an object whose optional fields may also be null. */
export function fieldsOf(
  required: Record<string, SchemaObject>,
  optional: Record<string, SchemaObject> = {},
) {
  const nullable = Object.entries(optional).map(([name, json]) => [name, orNull(json)]);
  return objectOf({ ...required, ...Object.fromEntries(nullable) }, Object.keys(required));
}

const MAX_INTEGER = 2 ** 31 - 1;

export function readInteger(value: number | string, field: string, min: number): number {
  const integer = Number(parseInteger(String(value)));
  if (integer >= min && integer <= MAX_INTEGER) return integer;
  throw invalid(
    `${field} must be a whole number from ${min} to ${MAX_INTEGER}, not ${quote(value)}`,
  );
}

export function readBoolean(value: boolean | string, field: string): boolean {
  const flag = parseBoolean(String(value));
  if (flag !== undefined) return flag;
  throw invalid(`${field} must be true or false, not ${quote(value)}`);
}
