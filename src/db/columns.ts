/** The column types that the tables share. */
import { bigint, customType } from "drizzle-orm/pg-core";

/** Text that sorts by code point, whatever the locale of the database. */
export const plainText = customType<{ data: string }>({ dataType: () => 'text collate "C"' });

export const bytes = customType<{ data: Buffer }>({ dataType: () => "bytea" });

export function int64() {
  return bigint({ mode: "bigint" });
}

/** An `Instant`. As an integer, it takes exact arithmetic on periods and needs no conversion. */
export const instant = int64;
