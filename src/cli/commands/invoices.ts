import { Command, Option } from "commander";
import { FORMATS, type Format, renderInvoice } from "../../billing/adapters/render.ts";
import { readBillingConfig } from "../../billing/files/config.ts";
import { type Invoice, requireInvoice, voidInvoice } from "../../billing/invoices.ts";
import { checkOutdated } from "../../billing/outdated.ts";
import { serializeInvoice, serializeOutdated } from "../../billing/serializers.ts";
import type { Database } from "../../db/database.ts";
import { EVERYTHING } from "../../model/identity.ts";
import { systemClock } from "../../platform/clock.ts";
import { failIfUndelivered, runBatch } from "../billing/batch.ts";
import {
  type BillingFlags,
  billingCommand,
  printResult,
  type TenantFlags,
  tenantCommand,
} from "../billing/flags.ts";
import { formatInvoice, formatInvoices, formatOutdated } from "../billing/format.ts";
import { selectInvoices } from "../billing/select-invoices.ts";
import { createInvocation, type Invocation } from "../invocation.ts";
import { createBiller, loadBilling } from "../wiring/billing.ts";
import { withExistingDatabase } from "../wiring/database.ts";

const ID_HELP = "the id or the number of the invoice";

const serialize = (invoice: Invoice) => serializeInvoice(invoice, { isAdmin: true });

export function invoicesCommand() {
  return new Command("invoices")
    .description("inspect and manage stored invoices")
    .addCommand(tenantCommand("list", "list invoices, the latest range first").action(list))
    .addCommand(
      tenantCommand("outdated", "list the invoices whose usage has changed since").action(outdated),
    )
    .addCommand(
      billingCommand("show", "show an invoice and its lines")
        .argument("<id>", ID_HELP)
        .addOption(
          new Option("--format <format>", "print the invoice as a document")
            .choices(FORMATS)
            .conflicts("json"),
        )
        .action(show),
    )
    .addCommand(
      invoiceSubcommand("regenerate", "deliver a stored invoice to the adapter again", regenerate),
    )
    .addCommand(
      invoiceSubcommand(
        "void",
        "void an invoice, so that its range can be billed again",
        (id, database) => voidInvoice(database, EVERYTHING, id, systemClock()),
      ),
    );
}

function invoiceSubcommand(
  name: string,
  description: string,
  act: (id: string, database: Database, invocation: Invocation) => Promise<Invoice>,
) {
  return billingCommand(name, description)
    .argument("<id>", ID_HELP)
    .action(async (id: string, flags: BillingFlags) => {
      const invocation = createInvocation(flags);
      const invoice = await withExistingDatabase(invocation, (database) =>
        act(id, database, invocation),
      );
      printResult(flags, serialize(invoice), () => formatInvoice(invoice));
    });
}

async function show(id: string, flags: BillingFlags & { format?: Format }): Promise<void> {
  const invocation = createInvocation(flags);
  const invoice = await withExistingDatabase(invocation, (database) =>
    requireInvoice(database, EVERYTHING, id),
  );
  const { format } = flags;
  if (format === undefined || format === "json") {
    const json = flags.json || format === "json";
    return printResult({ ...flags, json }, serialize(invoice), () => formatInvoice(invoice));
  }
  // The configuration can add only a currency label, so an invoice with a currency does without it.
  const file = invoice.sums.currency === null ? invocation.settings.billing.config_file : undefined;
  const config = file ? readBillingConfig(file, (text) => invocation.log.warn(text)) : undefined;
  process.stdout.write(await renderInvoice(invoice, format, config));
}

async function regenerate(
  id: string,
  database: Database,
  invocation: Invocation,
): Promise<Invoice> {
  const biller = createBiller(invocation, database, await loadBilling(invocation));
  const invoice = await biller.delivery.regenerate(id);
  failIfUndelivered(invoice);
  return invoice;
}

async function list(flags: TenantFlags): Promise<void> {
  const invoices = await withExistingDatabase(createInvocation(flags), (database) =>
    selectInvoices(database, flags, { withLines: Boolean(flags.json) }),
  );
  printResult(flags, invoices.map(serialize), () => formatInvoices(invoices));
}

async function outdated(flags: TenantFlags): Promise<void> {
  const invocation = createInvocation(flags);
  const config = await loadBilling(invocation);
  await withExistingDatabase(invocation, async (database) => {
    const source = createBiller(invocation, database, config).usageSource(invocation.stopSignal);
    const invoices = await selectInvoices(database, flags, { withLines: true });
    await runBatch(invocation, {
      noun: "invoice",
      items: invoices.filter(({ voidedAt }) => voidedAt === null),
      idOf: ({ id }) => id,
      process: (invoice) => checkOutdated(source, config, invoice),
      print: (all) => printResult(flags, all.map(serializeOutdated), () => formatOutdated(all)),
    });
  });
}
