import { readBillingConfig } from "../../billing/files/config.ts";
import { toShownUsage } from "../../billing/forms.ts";
import { monthSoFar, parseRange } from "../../billing/ranges.ts";
import { rateUsage, type Usage } from "../../billing/usage.ts";
import { packagePath } from "../../config/package-path.ts";
import { systemClock } from "../../platform/timers.ts";
import {
  forAllTenants,
  formatUsage,
  printResult,
  requireTenantChoice,
  type TenantFlags,
  tenantCommand,
} from "../billing.ts";
import { invoke, withDatabase } from "../invocation.ts";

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
  const invocation = invoke(flags);
  const { settings, log, stopSignal } = invocation;
  const file = settings.billing.config_file ?? packagePath(EXAMPLE);
  if (!settings.billing.config_file)
    log.warn(`Without --billing-config, these are the example prices of ${file}`);
  const config = readBillingConfig(file, (message) => log.warn(message));

  await withDatabase(invocation, async (database) => {
    const work = (projectId: string) =>
      rateUsage(database.reader(stopSignal), config, { projectId, range });
    if (flags.tenant) {
      const rated = await work(flags.tenant);
      return printResult(flags, toShownUsage(rated), () => formatUsage(rated));
    }
    const print = (all: Usage[]) =>
      printResult(
        flags,
        all.map(toShownUsage),
        () => all.map(formatUsage).join("\n\n") || "No tenant has samples in the range.",
      );
    await forAllTenants({ invocation, database, config, range, work, print });
  });
}
