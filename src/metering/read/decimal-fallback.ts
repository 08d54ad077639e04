/** Statistics are computed with doubles, and recomputed with decimals if that is not accurate. */
import type { SQL } from "drizzle-orm";
import { SQLSTATE } from "../../db/errors.ts";
import type { Executor } from "../../db/statements.ts";
import { codeOf } from "../../model/errors.ts";

/** Doubles are fast. Decimals neither overflow nor lose small volumes beside large ones. */
export type Arithmetic = "doubles" | "decimals";

/** Runs the query with doubles, and again with decimals if a sum overflows or loses precision. */
export async function readWithDecimalFallback<Row extends { needs_decimals: boolean }>(
  database: Executor,
  query: (arithmetic: Arithmetic) => SQL,
): Promise<{ rows: Row[]; arithmetic: Arithmetic }> {
  try {
    const rows = await database.rows<Row>(query("doubles"));
    if (!rows.some((row) => row.needs_decimals)) return { rows, arithmetic: "doubles" };
  } catch (error) {
    if (codeOf(error) !== SQLSTATE.numberOutOfRange) throw error;
  }
  return { rows: await database.rows<Row>(query("decimals")), arithmetic: "decimals" };
}
