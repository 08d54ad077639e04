/** The constraint against overlap, which Drizzle cannot declare, is in the migration. */
import { index, integer, json, pgTable, text, uniqueIndex } from "drizzle-orm/pg-core";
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
    /** This column and all that follow are null in the invoices of release 0.1.0. */
    usage_digest: json(),
    /** What each line's explanation rests on, in the order of the lines. */
    bases: json(),
    number: plainText(),
    /** The seller, the customer and the sums. */
    details: json(),
  },
  (table) => [
    index("invoices_by_project").on(table.project_id, table.starts_at),
    index("invoices_by_replaced").on(table.replaces),
    uniqueIndex("invoices_by_number").on(table.number),
  ],
);

export const invoiceSeries = pgTable("invoice_series", {
  /** The text around the number, such as `INV-2026-{number}`. */
  series: plainText().primaryKey(),
  last_number: integer().notNull(),
});

export const adjustments = pgTable(
  "adjustments",
  {
    id: plainText().primaryKey(),
    created_at: instant().notNull(),
    project_id: plainText().notNull(),
    /** Decimal text. */
    amount: text().notNull(),
    currency: text(),
    description: text().notNull(),
    /** It is null while the adjustment is on no invoice that is in force. */
    invoice_id: plainText(),
  },
  (table) => [
    index("adjustments_by_project").on(table.project_id),
    index("adjustments_by_invoice").on(table.invoice_id),
  ],
);
