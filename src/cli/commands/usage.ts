import { monthSoFar, parseRange } from "../../billing/ranges.ts";
import { serializeUsage } from "../../billing/serializers.ts";
import type { Usage } from "../../billing/statement.ts";
import { findTenants } from "../../billing/tenants.ts";
import { rateUsage } from "../../billing/usage.ts";
import type { Database } from "../../db/database.ts";
import { systemClock } from "../../platform/clock.ts";
import { runBatch } from "../billing/batch.ts";
import {
  printResult,
  requireTenantChoice,
  type TenantFlags,
  tenantCommand,
} from "../billing/flags.ts";
import { formatAllUsage, formatUsage } from "../billing/format.ts";
import { createInvocation } from "../invocation.ts";
import { createBiller, loadBillingOrExample } from "../wiring/billing.ts";
import { withDatabase, withExistingDatabase } from "../wiring/database.ts";

export function usageCommand() {
  return tenantCommand(
    "usage",
    "show usage and cost without creating an invoice (default: this month so far)",
  )
    .option("--resource <id>", "show only this resource")
    .action(usage);
}

async function usage(flags: TenantFlags & { resource?: string }): Promise<void> {
  requireTenantChoice(flags);
  const now = systemClock();
  const range = parseRange(flags, now, monthSoFar(now));
  const invocation = createInvocation(flags);
  const config = loadBillingOrExample(invocation);

  async function show(database: Database): Promise<void> {
    const source = createBiller(invocation, database, config).usageSource(invocation.stopSignal);
    async function process(projectId: string): Promise<Usage> {
      const request = { projectId, range, resourceId: flags.resource };
      return (await rateUsage(source, config, request)).usage;
    }
    if (flags.tenant) {
      const rated = await process(flags.tenant);
      return printResult(flags, serializeUsage(rated), () => formatUsage(rated));
    }
    await runBatch(invocation, {
      noun: "tenant",
      items: await findTenants(source, config, range),
      idOf: (tenant) => tenant,
      process,
      print: (all) => printResult(flags, all.map(serializeUsage), () => formatAllUsage(all)),
    });
  }
  await (flags.dataDir ? withExistingDatabase : withDatabase)(invocation, show);
}
