import { loadAdapter } from "../../billing/adapters/registry.ts";
import { Biller } from "../../billing/biller.ts";
import { type BillingConfig, readBillingConfig } from "../../billing/files/config.ts";
import { Recorder } from "../../billing/records/recorder.ts";
import { packagePath } from "../../config/package-path.ts";
import type { Database } from "../../db/database.ts";
import { misconfigured } from "../../model/errors.ts";
import { ProjectNames } from "../../openstack/keystone/project-names.ts";
import { systemClock } from "../../platform/clock.ts";
import type { Invocation } from "../invocation.ts";

export const EXAMPLE_PLAN = "examples/billing/plan.yaml";

/** Also loads the adapter, so that an error in it is reported before any invoice is stored. */
export async function loadBilling({ settings, log }: Invocation): Promise<BillingConfig> {
  const file = settings.billing.config_file;
  if (!file) throw misconfigured("Billing needs --billing-config FILE, or [billing] config_file");
  const config = readBillingConfig(file, (message) => log.warn(message));
  await loadAdapter(config);
  return config;
}

/** Reads the billing configuration without its adapter, and falls back to the example prices. */
export function loadBillingOrExample({ settings, log }: Invocation): BillingConfig {
  const file = settings.billing.config_file ?? packagePath(EXAMPLE_PLAN);
  if (!settings.billing.config_file)
    log.warn(`No --billing-config was given; using the example prices in ${file}`);
  return readBillingConfig(file, (message) => log.warn(message));
}

export function createBiller(
  { settings, log }: Invocation,
  database: Database,
  config: BillingConfig,
): Biller {
  return new Biller({
    settings,
    database,
    recorder: createRecorder(database),
    projectNames: new ProjectNames(settings, log),
    clock: systemClock,
    config: () => config,
  });
}

export function createRecorder(database: Database): Recorder {
  return new Recorder(database);
}
