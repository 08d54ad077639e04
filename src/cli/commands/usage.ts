import { readBillingConfig } from "../../billing/files/config.ts";
import { monthSoFar, parseRange } from "../../billing/ranges.ts";
import { serializeUsage } from "../../billing/serializers.ts";
import { rateUsage, type Usage } from "../../billing/usage.ts";
import { packagePath } from "../../config/package-path.ts";
import { systemClock } from "../../platform/clock.ts";
import {
  forAllTenants,
  formatUsage,
  printResult,
  requireTenantChoice,
  type TenantFlags,
  tenantCommand,
} from "../billing.ts";
import { createInvocation, withDatabase } from "../invocation.ts";

const EXAMPLE = "examples/billing/artifice.yaml";

export function usageCommand() {
  return tenantCommand(
    "usage",
    "rate a range, by default this month so far, and store nothing",
  ).action(usage);
}

async function usage(flags: TenantFlags): Promise<void> {
  requireTenantChoice(flags);
  const range = parseRange(flags, monthSoFar(systemClock()));
  const invocation = createInvocation(flags);
  const { settings, log, stopSignal } = invocation;
  const file = settings.billing.config_file ?? packagePath(EXAMPLE);
  if (!settings.billing.config_file)
    log.warn(`Without --billing-config, these are the example prices of ${file}`);
  const config = readBillingConfig(file, (message) => log.warn(message));

  await withDatabase(invocation, async (database) => {
    const processTenant = (projectId: string) =>
      rateUsage(database.reader(stopSignal), config, { projectId, range });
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
