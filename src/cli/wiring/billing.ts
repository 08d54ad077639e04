import { loadAdapter } from "../../billing/adapters/registry.ts";
import { type BillingConfig, readBillingConfig } from "../../billing/files/config.ts";
import { misconfigured } from "../../model/errors.ts";
import type { Invocation } from "../invocation.ts";

/** With its adapter, so that a mistake there shows before any invoice is stored. */
export async function loadBilling({ settings, log }: Invocation): Promise<BillingConfig> {
  const file = settings.billing.config_file;
  if (!file) throw misconfigured("Billing needs --billing-config FILE, or [billing] config_file");
  const config = readBillingConfig(file, (message) => log.warn(message));
  await loadAdapter(config);
  return config;
}
