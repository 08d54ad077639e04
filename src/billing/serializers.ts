/** Usage, invoices and adjustments as the API and `--json` show them. */
import { formatInstant, type Instant } from "../model/instant.ts";
import type { Party, Sums } from "./adapters/contract.ts";
import type { Adjustment } from "./adjustments.ts";
import { type Invoice, stateOf } from "./invoices.ts";
import type { Outdated } from "./outdated.ts";
import type { Usage } from "./statement.ts";
import type { Totals } from "./totals.ts";

export function serializeUsage({ projectId, range, lines, sums, warnings }: Usage) {
  return {
    project_id: projectId,
    start: formatInstant(range.start),
    end: formatInstant(range.end),
    lines,
    ...serializeSums(sums),
    warnings,
  };
}

export function serializeSums(sums: Sums) {
  return {
    currency: sums.currency,
    subtotal: sums.subtotal,
    discount_rate: sums.discountRate,
    discount: sums.discount,
    adjustments: sums.adjustments,
    net: sums.net,
    tax_name: sums.taxName,
    tax_rate: sums.taxRate,
    tax: sums.tax,
    total: sums.total,
  };
}

export function serializeParty({ name, address, taxId }: Party) {
  return { name, address, tax_id: taxId };
}

/** Why a delivery failed may name paths and hosts, and so is for admins only. */
export function serializeInvoice(invoice: Invoice, { isAdmin }: { isAdmin: boolean }) {
  const timeOf = (instant: Instant | null) => (instant === null ? null : formatInstant(instant));
  return {
    id: invoice.id,
    number: invoice.number,
    state: stateOf(invoice),
    seller: invoice.seller && serializeParty(invoice.seller),
    customer: serializeParty(invoice.customer),
    ...serializeUsage(invoice),
    replaces: invoice.replaces,
    replaced_by: invoice.replacedBy,
    issued_at: timeOf(invoice.createdAt),
    created_at: timeOf(invoice.createdAt),
    delivered_at: timeOf(invoice.deliveredAt),
    voided_at: timeOf(invoice.voidedAt),
    ...(isAdmin && { delivery_error: invoice.deliveryError }),
  };
}

export function serializeOutdated({ invoice, changes, newTotal, difference }: Outdated) {
  const { project_id, start, end, total } = serializeUsage(invoice);
  return {
    id: invoice.id,
    number: invoice.number,
    project_id,
    start,
    end,
    total,
    new_total: newTotal,
    difference,
    changes,
  };
}

export function serializeTotals({ range, ...totals }: Totals) {
  return { start: formatInstant(range.start), end: formatInstant(range.end), ...totals };
}

export function serializeAdjustment(adjustment: Adjustment) {
  const { id, projectId, amount, currency, description, createdAt, invoiceId } = adjustment;
  return {
    id,
    project_id: projectId,
    amount,
    currency,
    description,
    created_at: formatInstant(createdAt),
    invoice_id: invoiceId,
  };
}
