import type { Biller, BillOptions } from "../../billing/biller.ts";
import type { BillingConfig } from "../../billing/files/config.ts";
import { findOverlap, type Invoice } from "../../billing/invoices.ts";
import { checkOutdated } from "../../billing/outdated.ts";
import { parseRange } from "../../billing/ranges.ts";
import { serializeInvoice } from "../../billing/serializers.ts";
import { findTenants, hasStoredAnything } from "../../billing/tenants.ts";
import type { Database } from "../../db/database.ts";
import { misconfigured } from "../../model/errors.ts";
import { EVERYTHING } from "../../model/identity.ts";
import type { TimeRange } from "../../model/instant.ts";
import { systemClock } from "../../platform/clock.ts";
import { deliveryFailureOf, failIfUndelivered, runBatch } from "../billing/batch.ts";
import {
  printResult,
  requireTenantChoice,
  type TenantFlags,
  tenantCommand,
} from "../billing/flags.ts";
import { formatBillingRun, formatInvoice } from "../billing/format.ts";
import { selectInvoices } from "../billing/select-invoices.ts";
import { createInvocation, type Invocation } from "../invocation.ts";
import { createBiller, loadBilling } from "../wiring/billing.ts";
import { withExistingDatabase } from "../wiring/database.ts";

interface BillFlags extends TenantFlags {
  strict?: boolean;
  revise?: boolean;
  allowExpired?: boolean;
}

export function billCommand() {
  return tenantCommand("bill", "create and deliver an invoice for a time range")
    .option("--strict", "hold back an invoice that has a warning")
    .option("--revise", "void and reissue the outdated invoices; the other flags narrow them down")
    .option("--allow-expired", "bill a range whose samples have expired, from the usage records")
    .action(bill);
}

interface Run {
  flags: BillFlags;
  invocation: Invocation;
  database: Database;
  config: BillingConfig;
  biller: Biller;
  options: BillOptions;
}

const serialize = (invoice: Invoice) => serializeInvoice(invoice, { isAdmin: true });

async function bill(flags: BillFlags): Promise<void> {
  if (!flags.revise) requireTenantChoice(flags);
  const range = flags.revise ? undefined : parseRange(flags, systemClock());
  const invocation = createInvocation(flags);
  const config = await loadBilling(invocation);
  const options = {
    isStrict: flags.strict,
    allowsExpired: flags.allowExpired,
    signal: invocation.stopSignal,
  };

  await withExistingDatabase(invocation, async (database) => {
    const biller = createBiller(invocation, database, config);
    const run = { flags, invocation, database, config, biller, options };
    if (!range) return reviseOutdated(run);
    if (!flags.tenant) return billAllTenants(run, range);
    const invoice = await biller.bill(flags.tenant, range, options);
    printResult(flags, serialize(invoice), () => formatInvoice(invoice));
    failIfUndelivered(invoice);
  });
}

async function billAllTenants(run: Run, range: TimeRange): Promise<void> {
  const { invocation, database, config, biller, options } = run;
  const source = biller.usageSource(options.signal);
  const tenants = await findTenants(source, config, range);
  if (tenants.length === 0) {
    await biller.requireBillable(range, options);
    if (!(await hasStoredAnything(source, EVERYTHING))) {
      throw misconfigured(
        "The database holds no usage at all. Is it the one that the server uses?",
      );
    }
  }

  async function process(tenant: string): Promise<Invoice> {
    const existing = await findOverlap(database, tenant, range);
    const isBilled = existing?.range.start === range.start && existing.range.end === range.end;
    if (!isBilled) return biller.bill(tenant, range, options);
    invocation.log.info(
      { tenant, invoice: existing.id },
      "Skipping a tenant that is already billed",
    );
    if (existing.deliveredAt === null) return biller.delivery.deliver(existing.id);
    return { ...existing, deliveryError: null };
  }
  await runBatch(invocation, {
    noun: "tenant",
    items: tenants,
    idOf: (tenant) => tenant,
    process,
    failureOf: deliveryFailureOf,
    print: (invoices) => print(run, invoices, "No invoice was made."),
  });
}

async function reviseOutdated(run: Run): Promise<void> {
  const { flags, invocation, database, config, biller, options } = run;
  const invoices = await selectInvoices(database, flags, { withLines: true });
  await runBatch(invocation, {
    noun: "invoice",
    items: invoices.filter(({ voidedAt }) => voidedAt === null),
    idOf: ({ id }) => id,
    async process(invoice) {
      const outdated = await checkOutdated(biller.usageSource(options.signal), config, invoice);
      return outdated && biller.revise(invoice.id, options);
    },
    failureOf: deliveryFailureOf,
    print: (revised) => print(run, revised, "No invoice was revised."),
  });
}

function print({ flags }: Run, invoices: readonly Invoice[], ifNone: string): void {
  printResult(flags, invoices.map(serialize), () =>
    invoices.length > 0 ? formatBillingRun(invoices) : ifNone,
  );
}
