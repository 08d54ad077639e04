/** Reads the billing configuration, which is a price plan or Artifice's configuration file. */
import { resolve } from "node:path";
import type { YamlValue } from "../../config/yaml-file.ts";
import type { Plan } from "../plan/plan.ts";
import type { RatingRules } from "../rating/rules.ts";
import { type ArtificeFiles, readArtificeConfig } from "./artifice.ts";
import { readConfigText } from "./config-text.ts";
import { isPlanFile, readPlanFile } from "./plan-file.ts";

export interface BillingConfig {
  /** The absolute path of the file. Paths inside the file are relative to its directory. */
  file: string;
  /** The name of a built-in adapter, or `module:Export`. */
  adapterName: string;
  /** Where the file names the adapter, for error messages. */
  adapter: YamlValue;
  /** The adapter's keys. */
  options: YamlValue;
  rules: RatingRules;
  plan: Plan;
  /** It is undefined for a price plan. */
  artifice: ArtificeFiles | undefined;
}

export type Warn = (message: string) => void;

export function readBillingConfig(path: string, warn: Warn): BillingConfig {
  const file = resolve(path);
  const root = readConfigText(file);
  return (isPlanFile(root) ? readPlanFile : readArtificeConfig)(root, file, warn);
}
