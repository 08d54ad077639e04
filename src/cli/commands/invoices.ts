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
  createBiller,
  failIfUndelivered,
  formatInvoice,
  formatInvoices,
  printResult,
} from "../billing.ts";
import { createInvocation, type Invocation, withDatabase } from "../invocation.ts";
import { loadBilling } from "../wiring/billing.ts";

const serialize = (invoice: Invoice) => serializeInvoice(invoice, { isAdmin: true });

export function invoicesCommand() {
  return new Command("invoices")
    .description("see and steer stored invoices")
    .addCommand(
      billingCommand("list", "show all, the latest range first")
        .option("--tenant <id>", "only this project's")
        .action(list),
    )
    .addCommand(
      invoiceSubcommand("show", "show one with its lines", (id, database) =>
        requireInvoice(database, EVERYTHING, id),
      ),
    )
    .addCommand(
      invoiceSubcommand("regenerate", "hand its stored lines to the adapter again", regenerate),
    )
    .addCommand(
      invoiceSubcommand("void", "keep the record, and free its range", (id, database) =>
        voidInvoice(database, EVERYTHING, id, systemClock()),
      ),
    );
}

function invoiceSubcommand(
  name: string,
  description: string,
  act: (id: string, database: Database, invocation: Invocation) => Promise<Invoice>,
) {
  return billingCommand(name, description)
    .argument("<id>", "the invoice")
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
  const invoice = await createBiller(
    invocation,
    database,
    await loadBilling(invocation),
  ).regenerate(id);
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
