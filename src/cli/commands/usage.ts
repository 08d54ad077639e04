import { monthSoFar, parseRange } from "../../billing/ranges.ts";
import { serializeUsage } from "../../billing/serializers.ts";
import { rateUsage, type Usage } from "../../billing/usage.ts";
import { systemClock } from "../../platform/clock.ts";
import {
  forAllTenants,
  formatUsage,
  printResult,
  requireTenantChoice,
  type TenantFlags,
  tenantCommand,
} from "../billing.ts";
import { createInvocation } from "../invocation.ts";
import { loadBillingOrExample } from "../wiring/billing.ts";
import { withDatabase } from "../wiring/database.ts";

export function usageCommand() {
  return tenantCommand(
    "usage",
    "show usage and cost without creating an invoice (default: this month so far)",
  ).action(usage);
}

async function usage(flags: TenantFlags): Promise<void> {
  requireTenantChoice(flags);
  const range = parseRange(flags, monthSoFar(systemClock()));
  const invocation = createInvocation(flags);
  const config = loadBillingOrExample(invocation);

  await withDatabase(invocation, async (database) => {
    const processTenant = (projectId: string) =>
      rateUsage(database.reader(invocation.stopSignal), config, { projectId, range });
    if (flags.tenant) {
      const rated = await processTenant(flags.tenant);
      return printResult(flags, serializeUsage(rated), () => formatUsage(rated));
    }
    const print = (all: Usage[]) =>
      printResult(
        flags,
        all.map(serializeUsage),
        () => all.map(formatUsage).join("\n\n") || "No tenant has samples in the range.",
      );
    await forAllTenants({ invocation, database, config, range, processTenant, print });
  });
}
