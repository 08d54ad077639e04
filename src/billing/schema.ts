/** The constraint against overlap, which Drizzle cannot declare, is in the migration. */
import { index, json, pgTable, text } from "drizzle-orm/pg-core";
import { instant, plainText } from "../db/columns.ts";

export const invoices = pgTable(
  "invoices",
  {
    id: plainText().primaryKey(),
    starts_at: instant().notNull(),
    ends_at: instant().notNull(),
    /** The time at which rating ended. Samples that were stored later are not on the invoice. */
    created_at: instant().notNull(),
    delivered_at: instant(),
    voided_at: instant(),
    /** Until then, the ERP may still be working on an attempt that timed out. */
    busy_until: instant(),
    project_id: plainText().notNull(),
    /** Decimal text, as are the numbers in the lines. */
    total: text().notNull(),
    delivery_error: text(),
    rules: json().notNull(),
    lines: json().notNull(),
    warnings: json().notNull().default([]),
    /** The id of the invoice that this one revises. */
    replaces: plainText(),
    /** This column and the next are null in the invoices of release 0.1.0. */
    usage_digest: json(),
    /** What each line's explanation rests on, in the order of the lines. */
    bases: json(),
  },
  (table) => [
    index("invoices_by_project").on(table.project_id, table.starts_at),
    index("invoices_by_replaced").on(table.replaces),
  ],
);
