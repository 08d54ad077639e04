/** The flags that the billing commands share. */
import type { Command } from "commander";
import type { RangeText } from "../../billing/ranges.ts";
import { invalid } from "../../model/errors.ts";
import { EVERYTHING, type Scope } from "../../model/identity.ts";
import { type CommonFlags, command } from "../invocation.ts";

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
    .option("--all-tenants", "every project that has usage or samples in the range")
    .option("--start <time>", "the start of the range, in ISO 8601 (UTC unless it has an offset)")
    .option("--end <time>", "the end of the range (exclusive)")
    .option("--month <month>", "a month such as 2026-01, or last, instead of --start and --end");
}

export function requireTenantChoice({ tenant, allTenants }: TenantFlags): void {
  if (Boolean(tenant) === Boolean(allTenants)) {
    throw invalid("Specify either --tenant ID or --all-tenants");
  }
}

export function scopeOfFlags({ tenant }: Pick<TenantFlags, "tenant">): Scope {
  return tenant ? { kind: "project", projectId: tenant } : EVERYTHING;
}

export function printResult({ json }: BillingFlags, value: unknown, text: () => string): void {
  console.log(json ? JSON.stringify(value, null, 2) : text());
}
