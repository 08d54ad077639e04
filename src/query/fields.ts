/** The types with which a store declares the fields that its filters can use. */
import type { SQL } from "drizzle-orm";
import { invalid, quote } from "../model/errors.ts";
import type { Field, Literal, ValueType } from "./filter.ts";

export type Dialect = "simple" | "complex";

/** The names of a field in each dialect. For a field family, these are prefixes. */
type FieldNames = Record<Dialect, readonly string[]>;

export interface Column extends FieldNames {
  type: ValueType;
  sql: SQL;
  /** If true, the value `None` in a simple query matches null. */
  nullable?: boolean;
}

/** An open-ended set of fields whose keys and types are chosen by users, such as metadata. */
export interface FieldFamily extends FieldNames {
  /** Aliases for string-valued keys that need no prefix, such as `host` for `metadata.host`. */
  shortNames?: ReadonlyMap<string, string>;
  /** Parses the value of a simple term that has no `type`. Null means that the key is absent. */
  parseUntyped(text: string): Literal | null;
  /** Applies a condition to the key's value. The result is null if the value has another type. */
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
  throw invalid(`Unknown field ${quote(fieldName)}; use one of ${known.join(", ")}`);
}
