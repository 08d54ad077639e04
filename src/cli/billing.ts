/** The flags, the loop over tenants and the output formats that the billing commands share. */
import type { Command } from "commander";
import type { BillingConfig } from "../billing/files/config.ts";
import { type Invoice, stateOf } from "../billing/invoices.ts";
import { formatRange, type RangeText } from "../billing/ranges.ts";
import { findTenants, type Usage } from "../billing/usage.ts";
import type { Database } from "../db/database.ts";
import { invalid, messageOf } from "../model/errors.ts";
import type { TimeRange } from "../model/instant.ts";
import { type CommonFlags, command, type Invocation } from "./invocation.ts";
import { failIfInterrupted, pluralize } from "./progress.ts";
import { formatTable, stripControlCharacters } from "./table.ts";

export interface BillingFlags extends CommonFlags {
  json?: boolean;
}

export interface TenantFlags extends BillingFlags, RangeText {
  tenant?: string;
  allTenants?: boolean;
}

export function billingCommand(name: string, description: string): Command {
  return command(name, description).option("--json", "print JSON");
}

export function tenantCommand(name: string, description: string): Command {
  return billingCommand(name, description)
    .option("--tenant <id>", "the id of one project")
    .option("--all-tenants", "every project that has samples in the range")
    .option("--start <time>", "the start of the range, in ISO 8601 (UTC unless it has an offset)")
    .option("--end <time>", "the end of the range (exclusive)")
    .option("--month <month>", "a month such as 2026-01, instead of --start and --end");
}

export function requireTenantChoice({ tenant, allTenants }: TenantFlags): void {
  if (Boolean(tenant) === Boolean(allTenants))
    throw invalid("Specify either --tenant ID or --all-tenants");
}

export interface TenantRun<Result> {
  invocation: Invocation;
  database: Database;
  config: BillingConfig;
  range: TimeRange;
  processTenant(tenant: string): Promise<Result>;
  /** Returns an error message if a result, although printed, also counts as a failure. */
  failureOf?(result: Result): string | undefined;
  print(results: Result[]): void;
}

/**
 * Processes every tenant that has samples in the range. A failure does not stop the loop: the
 * results are printed first, and then one error is thrown that lists the failed tenants.
 */
export async function forAllTenants<Result>(run: TenantRun<Result>): Promise<void> {
  const { log, stopSignal } = run.invocation;
  const tenants = await findTenants(run.database.maintenance, run.config, run.range);
  const results: Result[] = [];
  const failures: string[] = [];
  for (const [index, tenant] of tenants.entries()) {
    if (stopSignal.aborted) break;
    log.info({ tenant }, `Tenant ${index + 1} of ${tenants.length}`);
    try {
      const result = await run.processTenant(tenant);
      results.push(result);
      const failure = run.failureOf?.(result);
      if (failure) failures.push(stripControlCharacters(`${tenant}: ${failure}`));
    } catch (error) {
      failures.push(stripControlCharacters(`${tenant}: ${messageOf(error)}`));
    }
  }
  run.print(results);
  failIfInterrupted(run.invocation);
  if (failures.length > 0)
    throw new Error(
      [`${failures.length} of ${pluralize(tenants.length, "tenant")} failed:`, ...failures].join(
        "\n  ",
      ),
    );
}

export function printResult({ json }: BillingFlags, value: unknown, text: () => string): void {
  console.log(json ? JSON.stringify(value, null, 2) : text());
}

export function formatUsage({ projectId, range, lines, total }: Usage): string {
  const rows = lines.map((line) => [
    line.location,
    line.resource,
    line.type,
    line.measure,
    line.amount,
    line.rate,
    line.cost,
  ]);
  const header = ["LOCATION", "RESOURCE", "ITEM", "MEASURE", "AMOUNT", "RATE", "COST"];
  const table = formatTable(header, [...rows, ["TOTAL", "", "", "", "", "", total]], {
    numbersFrom: 4,
  });
  return `${stripControlCharacters(projectId)}, ${formatRange(range)}\n\n${table}`;
}

export function formatInvoice(invoice: Invoice): string {
  const error =
    invoice.deliveryError === null
      ? ""
      : `\nThe last delivery failed: ${stripControlCharacters(invoice.deliveryError)}`;
  return `Invoice ${invoice.id}, ${stateOf(invoice)}${error}\n${formatUsage(invoice)}`;
}

export function formatInvoices(invoices: readonly Invoice[]): string {
  if (invoices.length === 0) return "No invoices found.";
  const rows = invoices.map((invoice) => [
    invoice.id,
    invoice.projectId,
    formatRange(invoice.range),
    stateOf(invoice),
    invoice.total,
  ]);
  return formatTable(["ID", "TENANT", "RANGE", "STATE", "TOTAL"], rows, { numbersFrom: 4 });
}

export function deliveryFailureOf({ id, deliveryError }: Invoice): string | undefined {
  return deliveryError === null
    ? undefined
    : `Invoice ${id} is stored, but its delivery failed: ${deliveryError}`;
}

export function failIfUndelivered(invoice: Invoice): void {
  const failure = deliveryFailureOf(invoice);
  if (failure) throw new Error(stripControlCharacters(failure));
}
