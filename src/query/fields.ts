/** How a store declares what its filters may name. */
import type { SQL } from "drizzle-orm";
import { invalid, quote } from "../model/errors.ts";
import type { Field, Literal, ValueType } from "./filter.ts";

export type Dialect = "simple" | "complex";

/** The names that each dialect knows a field by. For a family they are prefixes. */
type FieldNames = Record<Dialect, readonly string[]>;

export interface Column extends FieldNames {
  type: ValueType;
  sql: SQL;
  /** The simple dialect's `None` finds the nulls. */
  nullable?: boolean;
}

/** Fields whose keys and types are the users' own, such as metadata. */
export interface FieldFamily extends FieldNames {
  /** Whole names that stand for a key whose values are text. */
  shortNames?: ReadonlyMap<string, string>;
  /** What a simple term without a type means. Null is the absence of a value. */
  parseUntyped(text: string): Literal | null;
  /** Applies a condition to the key's value. Unknown if there is no value of that type. */
  test(key: string, type: ValueType, condition: (value: SQL) => SQL): SQL;
  absent(key: string): SQL;
}

export interface FieldTable {
  columns: Readonly<Record<string, Column>>;
  families: Readonly<Record<string, FieldFamily>>;
}

export type ResolvedField =
  | { field: Field; column: Column; family?: undefined }
  | { field: Field; family: FieldFamily; column?: undefined };

export function resolveField(
  table: FieldTable,
  dialect: Dialect,
  fieldName: string,
): ResolvedField {
  for (const [name, column] of Object.entries(table.columns)) {
    if (column[dialect].includes(fieldName)) return { field: { name }, column };
  }
  for (const [name, family] of Object.entries(table.families)) {
    const shortNameKey = family.shortNames?.get(fieldName);
    if (shortNameKey)
      return {
        field: { name, key: shortNameKey },
        family: { ...family, parseUntyped: (value) => ({ type: "string", value }) },
      };
    const prefix = family[dialect].find((start) => fieldName.startsWith(start));
    const key = prefix === undefined ? "" : fieldName.slice(prefix.length);
    if (key) return { field: { name, key }, family };
  }
  const known = [
    ...Object.values(table.columns).flatMap((column) => column[dialect]),
    ...Object.values(table.families).flatMap((family) => [...(family.shortNames?.keys() ?? [])]),
    ...Object.values(table.families).flatMap((family) => family[dialect].map((p) => `${p}<key>`)),
  ];
  throw invalid(`The field ${quote(fieldName)} is unknown; use one of ${known.join(", ")}`);
}
