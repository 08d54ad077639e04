import { toShownInvoice } from "../../billing/forms.ts";
import { findOverlap, type Invoice } from "../../billing/invoices.ts";
import { parseRange } from "../../billing/ranges.ts";
import {
  billerOf,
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
import { invoke, withDatabase } from "../invocation.ts";
import { loadBilling } from "../wiring/billing.ts";

export function billCommand() {
  return tenantCommand("bill", "store an invoice for a range, and deliver it").action(bill);
}

const shown = (invoice: Invoice) => toShownInvoice(invoice, { isAdmin: true });

async function bill(flags: TenantFlags): Promise<void> {
  requireTenantChoice(flags);
  const range = parseRange(flags);
  const invocation = invoke(flags);
  const config = await loadBilling(invocation);

  await withDatabase(invocation, async (database) => {
    const biller = billerOf(invocation, database, config);
    if (flags.tenant) {
      const invoice = await biller.bill(flags.tenant, range, invocation.stopSignal);
      printResult(flags, shown(invoice), () => formatInvoice(invoice));
      return failIfUndelivered(invoice);
    }

    async function work(tenant: string): Promise<Invoice> {
      const earlier = await findOverlap(database, tenant, range);
      const isBilled = earlier?.range.start === range.start && earlier.range.end === range.end;
      if (!isBilled) return biller.bill(tenant, range, invocation.stopSignal);
      invocation.log.info({ tenant, invoice: earlier.id }, "Skipped: it is billed already");
      return earlier.deliveredAt === null
        ? biller.deliver(earlier.id)
        : { ...earlier, deliveryError: null };
    }
    const print = (all: Invoice[]) => printResult(flags, all.map(shown), () => formatInvoices(all));
    await forAllTenants({
      invocation,
      database,
      config,
      range,
      work,
      print,
      failureOf: deliveryFailureOf,
    });
  });
}
