import { loadAdapter } from "../../billing/adapters/registry.ts";
import type { BillingConfig } from "../../billing/files/config.ts";
import { findUnpriced } from "../../billing/unpriced.ts";
import { isErrorKind, misconfigured } from "../../model/errors.ts";
import { readPlan } from "../../polling/plan.ts";
import { type CommonFlags, command, createInvocation, type Invocation } from "../invocation.ts";
import { formatTable } from "../table.ts";
import { loadConfiguration } from "../wiring/configuration.ts";
import { withDatabase } from "../wiring/database.ts";

export function checkCommand() {
  return command("check", "validate the settings and all the configuration files").action(check);
}

async function check(flags: CommonFlags): Promise<void> {
  const invocation = createInvocation(flags);
  const { settings, log } = invocation;
  const errors: string[] = [];
  const reporter = {
    warn: (message: string) => log.warn(message),
    skip: (message: string) => errors.push(message),
  };
  const configuration = loadConfiguration(settings, reporter);
  readPlan(settings, reporter);
  if (errors.length > 0) throw misconfigured(errors.join("\n"));
  const billing = configuration.billing();
  if (billing) await loadAdapter(billing);
  console.log("The configuration is valid.");
  if (billing) await listUnpriced(invocation, billing);
}

async function listUnpriced(invocation: Invocation, config: BillingConfig): Promise<void> {
  try {
    const unpriced = await withDatabase(invocation, (database) =>
      findUnpriced(database.maintenance, config),
    );
    const rows = unpriced.map(({ kind, item, problem }) => [kind, item, problem]);
    console.log(
      rows.length > 0
        ? `\n${formatTable(["STORED", "ITEM", "PRICE"], rows)}`
        : "All stored usage has a price.",
    );
  } catch (error) {
    if (!isErrorKind(error, "unavailable")) throw error;
    invocation.log.warn(`Cannot check for usage without a price. ${error.message}`);
  }
}
