/** The forms of single values in an alarm. Clients send numbers and booleans as text, too. */
import type { SchemaObject } from "ajv";
import { invalid, quote } from "../../model/errors.ts";
import { parseBoolean, parseInteger } from "../../model/spellings.ts";
import { objectOf, orNull } from "../http/schema.ts";

/** Null counts as not given. */
export type Sent<Fields> = { [Name in keyof Fields]?: Fields[Name] | null };

export type LooseText = string | number | boolean;

export const LOOSE_TEXT = { type: ["string", "number", "boolean"], description: "a string" };
export const NUMBER = { type: ["number", "string"], description: "a finite number" };
export const FLAG = { type: ["boolean", "string"], description: "true or false" };

export function fieldsOf(
  required: Record<string, SchemaObject>,
  optional: Record<string, SchemaObject> = {},
) {
  const nullable = Object.entries(optional).map(([name, json]) => [name, orNull(json)]);
  return objectOf({ ...required, ...Object.fromEntries(nullable) }, Object.keys(required));
}

const LARGEST_COUNT = 2 ** 31 - 1;

export function readCount(value: number | string, field: string, least: number): number {
  const count = Number(parseInteger(String(value)));
  if (count >= least && count <= LARGEST_COUNT) return count;
  throw invalid(
    `${field} must be a whole number from ${least} to ${LARGEST_COUNT}, not ${quote(value)}`,
  );
}

export function readFlag(value: boolean | string, field: string): boolean {
  const flag = parseBoolean(String(value));
  if (flag !== undefined) return flag;
  throw invalid(`${field} must be true or false, not ${quote(value)}`);
}
