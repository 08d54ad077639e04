import { cpSync } from "node:fs";
import { packagePath } from "../../src/config/package-path.ts";
import { scratchDirectory } from "./process.ts";

/** The setting for the example prices. They are copied, since invoices are written beside them. */
export function examplePrices() {
  const directory = scratchDirectory();
  cpSync(packagePath("examples/billing"), directory, { recursive: true });
  return { "billing.config_file": `${directory}/artifice.yaml` };
}
