/** The column types that the tables share. */
import { bigint, customType } from "drizzle-orm/pg-core";

/** Text that sorts by code point, whatever the locale of the database. */
export const plainText = customType<{ data: string }>({ dataType: () => 'text collate "C"' });

export const bytes = customType<{ data: Buffer }>({ dataType: () => "bytea" });

export const bits = customType<{ data: string }>({ dataType: () => "varbit" });

export function int64() {
  return bigint({ mode: "bigint" });
}

/** A column for an `Instant`. An integer allows exact period arithmetic and needs no conversion. */
export const instant = int64;
