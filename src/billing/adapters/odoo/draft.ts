/** Builds the values of an invoice's draft. Its lines add up to the net amount, and Odoo adds the tax. */
import { groupBy } from "../../../model/group-by.ts";
import type { Line } from "../contract.ts";
import type { InvoiceDocument } from "../document.ts";
import { formatPeriod } from "../html/dates.ts";
import { formatDetail, formatQuantity, formatUnit } from "../html/units.ts";
import { discountAndAdjustments } from "../sum-lines.ts";
import type { RecordIds } from "./lookups.ts";

/** These are Odoo's commands for a field that holds a list of records. */
const create = (values: object) => [0, 0, values];
const replaceWith = (ids: number[]) => [6, 0, ids];

export function draftOf(invoice: InvoiceDocument, records: RecordIds, isFromPlan: boolean): object {
  // Odoo does not post an invoice with a negative total.
  const isCredit = Number(invoice.total) < 0;

  // Odoo would round a quantity, so the quantity is 1 and the amount goes into the text.
  const rowOf = (name: string, cost: string) => ({
    name,
    quantity: 1,
    price_unit: isCredit ? -Number(cost) : Number(cost),
    product_id: records.product,
    tax_ids: records.taxes && [replaceWith(records.taxes)],
  });
  const section = (name: string, rows: object[]) =>
    rows.length === 0 ? [] : [{ display_type: "line_section", name }, ...rows];

  const usage = [...groupBy(invoice.lines, (line) => line.location)].flatMap(([location, lines]) =>
    section(
      location || "All locations",
      lines.map((line) => rowOf(describe(line), line.cost)),
    ),
  );
  const corrections = discountAndAdjustments(invoice).map(({ type, cost }) => rowOf(type, cost));
  const rows = [
    { display_type: "line_note", name: `Period: ${formatPeriod(invoice.start, invoice.end)}` },
    ...usage,
    ...section("Discounts and adjustments", corrections),
  ];

  return {
    move_type: isCredit ? "out_refund" : "out_invoice",
    partner_id: records.customer,
    journal_id: records.journal,
    currency_id: records.currency,
    ref: invoice.id,
    invoice_origin: invoice.number ?? undefined,
    invoice_date: (isFromPlan ? invoice.issuedAt : invoice.end).slice(0, 10),
    invoice_line_ids: rows.map(create),
  };
}

/** Gives text such as `Small instance, web (4f2a…): 744 hours at 0.03 per hour`. */
function describe(line: Line): string {
  const { type, resource, resource_name: name, amount, unit, rate } = line;
  const subject = [type, formatDetail(line), name ? `${name} (${resource})` : resource];
  const quantity = formatQuantity(amount, unit);
  return `${subject.filter(Boolean).join(", ")}: ${quantity} at ${rate} per ${formatUnit(unit)}`;
}
