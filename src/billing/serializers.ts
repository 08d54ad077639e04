/** Usage and invoices as the API and `--json` show them. */
import { formatInstant, type Instant } from "../model/instant.ts";
import type { BillingConfig } from "./files/config.ts";
import { type Invoice, stateOf } from "./invoices.ts";
import type { Outdated } from "./outdated.ts";
import { formatDecimal } from "./rating/exact.ts";
import type { Usage } from "./statement.ts";
import type { Totals } from "./totals.ts";

export function serializeUsage({ projectId, range, lines, total, warnings }: Usage) {
  return {
    project_id: projectId,
    start: formatInstant(range.start),
    end: formatInstant(range.end),
    lines,
    total,
    warnings,
  };
}

/** Why a delivery failed may name paths and hosts, and so is for admins only. */
export function serializeInvoice(invoice: Invoice, { isAdmin }: { isAdmin: boolean }) {
  const timeOf = (instant: Instant | null) => (instant === null ? null : formatInstant(instant));
  return {
    id: invoice.id,
    state: stateOf(invoice),
    ...serializeUsage(invoice),
    replaces: invoice.replaces,
    replaced_by: invoice.replacedBy,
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

export function serializeRates({ names, rates }: BillingConfig) {
  return [...rates.values()].map(({ region, name, measure, rate }) => ({
    region,
    type: name,
    items: [...names].filter(([, entry]) => entry.name === name).map(([item]) => item),
    measure: measure.text,
    rate: formatDecimal(rate),
  }));
}
