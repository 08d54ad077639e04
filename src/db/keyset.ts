/**
 * Keyset pagination: a page starts after the sort key values of the previous page's last row, so
 * concurrent inserts and deletes never make it skip or repeat a row.
 */
import { type SQL, sql } from "drizzle-orm";
import { invalid } from "../model/errors.ts";

const VALUE_PATTERNS = {
  text: /^[^\0]*$/,
  bigint: /^-?\d{1,18}$/,
  float8: /^-?\d{1,21}(?:\.\d{1,30})?(?:e[+-]\d{1,3})?$/,
  uuid: /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/,
};

/** A column of a listing's rows. Nulls count as greater than any value, as in Postgres. */
export interface SortKey {
  column: string;
  type: keyof typeof VALUE_PATTERNS;
  descending: boolean;
}

export function textKeys(...columns: string[]): SortKey[] {
  return columns.map((column) => ({ column, type: "text", descending: false }));
}

/** The value of each sort key in one row, as text. */
export type Position = (string | null)[];

export function orderBy(keys: readonly SortKey[], table: string): SQL {
  const terms = keys.map(
    (key) => sql`${columnOf(key, table)} ${sql.raw(key.descending ? "desc" : "asc")}`,
  );
  return sql.join(terms, sql`, `);
}

export function keyColumns(keys: readonly SortKey[], table: string): SQL {
  return sql.join(
    keys.map((key) => columnOf(key, table)),
    sql`, `,
  );
}

/** Returns a condition that matches the rows after `position`. */
export function after(position: Position, keys: readonly SortKey[], table: string): SQL {
  return keys.reduceRight((laterKeysDecide, key, index) => {
    const column = columnOf(key, table);
    const text = position[index] ?? null;
    if (text === null) {
      const beyond = key.descending ? sql`${column} is not null` : sql`false`;
      return sql`(${beyond} or (${column} is null and ${laterKeysDecide}))`;
    }
    const value = sql`${text}::${sql.raw(key.type)}`;
    const beyond = key.descending
      ? sql`${column} < ${value}`
      : sql`${column} > ${value} or ${column} is null`;
    return sql`(${beyond} or (${column} = ${value} and ${laterKeysDecide}))`;
  }, sql`false`);
}

function columnOf(key: SortKey, table: string): SQL {
  return sql`${sql.identifier(table)}.${sql.identifier(key.column)}`;
}

export function positionOf(row: object, keys: readonly SortKey[]): Position {
  const values = new Map<string, unknown>(Object.entries(row));
  return keys.map(({ column }) => values.get(column)?.toString() ?? null);
}

export function markerOf(row: object, keys: readonly SortKey[]): string {
  return Buffer.from(JSON.stringify(positionOf(row, keys))).toString("base64url");
}

export function parseMarker(marker: string | undefined, keys: readonly SortKey[]) {
  if (marker === undefined) return undefined;
  const position = decode(marker);
  if (isPosition(position, keys)) return position;
  throw invalid("Invalid marker for this list; use the marker from the Link header");
}

function decode(marker: string): unknown {
  try {
    return JSON.parse(Buffer.from(marker, "base64url").toString());
  } catch {
    return undefined;
  }
}

function isPosition(values: unknown, keys: readonly SortKey[]): values is Position {
  if (!Array.isArray(values) || values.length !== keys.length) return false;
  return keys.every(({ type }, index) => {
    const value: unknown = values[index];
    if (value === null) return type === "text";
    if (typeof value !== "string" || !VALUE_PATTERNS[type].test(value)) return false;
    return type !== "float8" || (String(Number(value)) === value && value !== "Infinity");
  });
}
