import { findOverlap, type Invoice } from "../../billing/invoices.ts";
import { parseRange } from "../../billing/ranges.ts";
import { serializeInvoice } from "../../billing/serializers.ts";
import {
  deliveryFailureOf,
  failIfUndelivered,
  forAllTenants,
  formatInvoice,
  formatInvoices,
  printResult,
  requireTenantChoice,
  type TenantFlags,
  tenantCommand,
} from "../billing.ts";
import { createInvocation } from "../invocation.ts";
import { createBiller, loadBilling } from "../wiring/billing.ts";
import { withDatabase } from "../wiring/database.ts";

export function billCommand() {
  return tenantCommand("bill", "create and deliver an invoice for a time range").action(bill);
}

const serialize = (invoice: Invoice) => serializeInvoice(invoice, { isAdmin: true });

async function bill(flags: TenantFlags): Promise<void> {
  requireTenantChoice(flags);
  const range = parseRange(flags);
  const invocation = createInvocation(flags);
  const config = await loadBilling(invocation);

  await withDatabase(invocation, async (database) => {
    const biller = createBiller(invocation, database, config);
    if (flags.tenant) {
      const invoice = await biller.bill(flags.tenant, range, invocation.stopSignal);
      printResult(flags, serialize(invoice), () => formatInvoice(invoice));
      return failIfUndelivered(invoice);
    }

    async function processTenant(tenant: string): Promise<Invoice> {
      const existing = await findOverlap(database, tenant, range);
      const isBilled = existing?.range.start === range.start && existing.range.end === range.end;
      if (!isBilled) return biller.bill(tenant, range, invocation.stopSignal);
      invocation.log.info(
        { tenant, invoice: existing.id },
        "Skipping a tenant that is already billed",
      );
      return existing.deliveredAt === null
        ? biller.deliver(existing.id)
        : { ...existing, deliveryError: null };
    }
    const print = (all: Invoice[]) =>
      printResult(flags, all.map(serialize), () => formatInvoices(all));
    await forAllTenants({
      invocation,
      database,
      config,
      range,
      processTenant,
      print,
      failureOf: deliveryFailureOf,
    });
  });
}
