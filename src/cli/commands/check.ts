import { loadAdapter } from "../../billing/adapters/registry.ts";
import { findPriceProblems } from "../../billing/check/price-check.ts";
import type { PriceProblem } from "../../billing/check/price-problem.ts";
import { readStoredUsage } from "../../billing/check/stored-usage.ts";
import type { BillingConfig } from "../../billing/files/config.ts";
import { isErrorKind, misconfigured } from "../../model/errors.ts";
import { readPlan } from "../../polling/plan.ts";
import { type CommonFlags, command, createInvocation, type Invocation } from "../invocation.ts";
import { pluralize } from "../progress.ts";
import { formatTable } from "../table.ts";
import { createBiller } from "../wiring/billing.ts";
import { loadConfiguration } from "../wiring/configuration.ts";
import { withExistingDatabase } from "../wiring/database.ts";

export function checkCommand() {
  return command("check", "validate the settings and all the configuration files")
    .option("--strict", "also fail on warnings, and on problems with the prices")
    .action(check);
}

async function check(flags: CommonFlags & { strict?: boolean }): Promise<void> {
  const invocation = createInvocation(flags);
  const { settings, log } = invocation;
  const errors: string[] = [];
  let warningCount = 0;
  const reporter = {
    warn(message: string) {
      warningCount++;
      log.warn(message);
    },
    skip: (message: string) => errors.push(message),
  };
  const configuration = loadConfiguration(settings, reporter);
  readPlan(settings, reporter);
  if (errors.length > 0) throw misconfigured(errors.join("\n"));
  const billing = configuration.billing();
  if (billing) await loadAdapter(billing);
  console.log("The configuration is valid.");
  const problems = billing ? await checkPrices(invocation, billing) : [];
  const count = warningCount + problems.filter(({ isHarmless }) => !isHarmless).length;
  if (flags.strict && count > 0)
    throw misconfigured(`--strict: found ${pluralize(count, "problem")}`);
}

async function checkPrices(invocation: Invocation, config: BillingConfig): Promise<PriceProblem[]> {
  const stored = await withExistingDatabase(invocation, (database) => {
    const source = createBiller(invocation, database, config).usageSource(invocation.stopSignal);
    return readStoredUsage(source, config);
  }).catch((error) => {
    if (!isErrorKind(error, "unavailable") && !isErrorKind(error, "misconfigured")) throw error;
    invocation.log.warn(`Cannot compare the prices with the stored usage. ${error.message}`);
    return undefined;
  });

  const problems = findPriceProblems(config, stored);
  const rows = problems.map(({ kind, item, problem }) => [kind, item, problem]);
  if (rows.length > 0) console.log(`\n${formatTable(["KIND", "ITEM", "PROBLEM"], rows)}`);
  else if (stored) console.log("All stored usage has a price.");
  return problems;
}
