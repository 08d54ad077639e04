/** Usage and invoices as the API and `--json` show them. */
import { formatInstant, type Instant } from "../model/instant.ts";
import { type Invoice, stateOf } from "./invoices.ts";
import type { Usage } from "./usage.ts";

export function serializeUsage({ projectId, range, lines, total }: Usage) {
  return {
    project_id: projectId,
    start: formatInstant(range.start),
    end: formatInstant(range.end),
    lines,
    total,
  };
}

/** Why a delivery failed may name paths and hosts, and so is for admins only. */
export function serializeInvoice(invoice: Invoice, { isAdmin }: { isAdmin: boolean }) {
  const timeOf = (instant: Instant | null) => (instant === null ? null : formatInstant(instant));
  return {
    id: invoice.id,
    state: stateOf(invoice),
    ...serializeUsage(invoice),
    created_at: timeOf(invoice.createdAt),
    delivered_at: timeOf(invoice.deliveredAt),
    voided_at: timeOf(invoice.voidedAt),
    ...(isAdmin && { delivery_error: invoice.deliveryError }),
  };
}
