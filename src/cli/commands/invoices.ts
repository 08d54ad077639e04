import { Command } from "commander";
import { type Invoice, listInvoices, requireInvoice, voidInvoice } from "../../billing/invoices.ts";
import { serializeInvoice } from "../../billing/serializers.ts";
import type { Database } from "../../db/database.ts";
import { UNLIMITED } from "../../db/paging.ts";
import { EVERYTHING, type Scope } from "../../model/identity.ts";
import { systemClock } from "../../platform/clock.ts";
import {
  type BillingFlags,
  billingCommand,
  failIfUndelivered,
  formatInvoice,
  formatInvoices,
  printResult,
} from "../billing.ts";
import { createInvocation, type Invocation } from "../invocation.ts";
import { createBiller, loadBilling } from "../wiring/billing.ts";
import { withDatabase } from "../wiring/database.ts";

const serialize = (invoice: Invoice) => serializeInvoice(invoice, { isAdmin: true });

export function invoicesCommand() {
  return new Command("invoices")
    .description("inspect and manage stored invoices")
    .addCommand(
      billingCommand("list", "list invoices, the latest range first")
        .option("--tenant <id>", "list only this project's invoices")
        .action(list),
    )
    .addCommand(
      invoiceSubcommand("show", "show an invoice and its lines", (id, database) =>
        requireInvoice(database, EVERYTHING, id),
      ),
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
    .argument("<id>", "the invoice id")
    .action(async (id: string, flags: BillingFlags) => {
      const invocation = createInvocation(flags);
      const invoice = await withDatabase(invocation, (database) => act(id, database, invocation));
      printResult(flags, serialize(invoice), () => formatInvoice(invoice));
    });
}

async function regenerate(
  id: string,
  database: Database,
  invocation: Invocation,
): Promise<Invoice> {
  const biller = createBiller(invocation, database, await loadBilling(invocation));
  const invoice = await biller.regenerate(id);
  failIfUndelivered(invoice);
  return invoice;
}

async function list(flags: BillingFlags & { tenant?: string }): Promise<void> {
  const scope: Scope = flags.tenant ? { kind: "project", projectId: flags.tenant } : EVERYTHING;
  const invoices: Invoice[] = [];
  await withDatabase(createInvocation(flags), async (database) => {
    for await (const { items } of listInvoices(database.reader(), scope, { limit: UNLIMITED })) {
      invoices.push(...items.map((invoice) => (flags.json ? invoice : { ...invoice, lines: [] })));
    }
  });
  printResult(flags, invoices.map(serialize), () => formatInvoices(invoices));
}
