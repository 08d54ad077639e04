import { Command } from "commander";
import {
  type Adjustment,
  addAdjustment,
  deleteAdjustment,
  listAdjustments,
} from "../../billing/adjustments.ts";
import { serializeAdjustment } from "../../billing/serializers.ts";
import { hasStoredAnything } from "../../billing/tenants.ts";
import { UNLIMITED } from "../../db/paging.ts";
import { invalid } from "../../model/errors.ts";
import { EVERYTHING } from "../../model/identity.ts";
import { formatInstant } from "../../model/instant.ts";
import { systemClock } from "../../platform/clock.ts";
import { type BillingFlags, billingCommand, printResult, scopeOfFlags } from "../billing/flags.ts";
import { createInvocation } from "../invocation.ts";
import { formatTable } from "../table.ts";
import { createBiller, loadBilling } from "../wiring/billing.ts";
import { withExistingDatabase } from "../wiring/database.ts";

export function adjustmentsCommand() {
  return new Command("adjustments")
    .description("manage the charges and credits for tenants' next invoices")
    .addCommand(
      billingCommand("add", "add a charge or a credit to a tenant's next invoice")
        .requiredOption("--tenant <id>", "the id of the project")
        .requiredOption("--amount <amount>", "the amount before tax; negative for a credit")
        .requiredOption("--description <text>", "the text that the invoice shows")
        .action(add),
    )
    .addCommand(
      billingCommand("list", "list adjustments, the newest first")
        .option("--tenant <id>", "the id of one project")
        .action(list),
    )
    .addCommand(
      billingCommand("delete", "delete an adjustment that is on no invoice")
        .argument("<id>", "the adjustment's id")
        .action(remove),
    );
}

async function add(flags: BillingFlags & Record<"tenant" | "amount" | "description", string>) {
  const { tenant: projectId, amount, description } = flags;
  if (projectId === "") throw invalid("--tenant must not be empty");
  const invocation = createInvocation(flags);
  const config = await loadBilling(invocation);
  const given = { projectId, amount, description, currency: config.plan.standard.currency };
  const adjustment = await withExistingDatabase(invocation, async (database) => {
    const source = createBiller(invocation, database, config).usageSource(invocation.stopSignal);
    if (!(await hasStoredAnything(source, { kind: "project", projectId }))) {
      invocation.log.warn(
        { tenant: projectId },
        "Nothing was ever stored for this project; check its id",
      );
    }
    return addAdjustment(database, given, systemClock());
  });
  printResult(flags, serializeAdjustment(adjustment), () => formatAdjustments([adjustment]));
}

async function list(flags: BillingFlags & { tenant?: string }): Promise<void> {
  const all: Adjustment[] = [];
  await withExistingDatabase(createInvocation(flags), async (database) => {
    const page = listAdjustments(database.reader(), scopeOfFlags(flags), { limit: UNLIMITED });
    for await (const { items } of page) all.push(...items);
  });
  printResult(flags, all.map(serializeAdjustment), () => formatAdjustments(all));
}

async function remove(id: string, flags: BillingFlags): Promise<void> {
  const deleted = await withExistingDatabase(createInvocation(flags), (database) =>
    deleteAdjustment(database, EVERYTHING, id),
  );
  printResult(flags, serializeAdjustment(deleted), () => `Deleted adjustment ${id}.`);
}

function formatAdjustments(all: readonly Adjustment[]): string {
  if (all.length === 0) return "No adjustments found.";
  const rows = all.map(({ id, projectId, createdAt, invoiceId, description, amount }) => [
    id,
    projectId,
    formatInstant(createdAt).slice(0, 10),
    invoiceId ?? "(next)",
    description,
    amount,
  ]);
  const header = ["ID", "TENANT", "DATE", "INVOICE", "DESCRIPTION", "AMOUNT"];
  return formatTable(header, rows, { numbersFrom: 5 });
}
