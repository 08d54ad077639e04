/** Everything that is read from the files that the settings name. `check` and `serve` share it. */
import { type Authenticator, createAuthenticator } from "../../api/auth/authenticator.ts";
import { type BillingConfig, readBillingConfig } from "../../billing/files/config.ts";
import { type Definitions, loadDefinitions } from "../../collector/definitions.ts";
import type { Settings } from "../../config/options.ts";
import type { ProblemReporter } from "../../config/yaml-directory.ts";
import { messageOf } from "../../model/errors.ts";
import { loadPipelines, type Pipelines } from "../../pipeline/pipelines.ts";

export interface Configuration {
  authenticator: Authenticator;
  pipelines(): Pipelines;
  definitions(): Definitions;
  billing(): BillingConfig | undefined;
  /** For SIGHUP. What cannot be read stays as it was. Returns the reasons. */
  reload(): string[];
}

export function loadConfiguration(settings: Settings, complaints: ProblemReporter): Configuration {
  const authenticator = createAuthenticator(settings);
  let pipelines = loadPipelines(settings, complaints.warn);
  let definitions = loadDefinitions(settings, complaints);
  const billingFile = settings.billing.config_file;
  const readBilling = () =>
    billingFile === undefined ? undefined : readBillingConfig(billingFile, complaints.warn);
  let billing = readBilling();

  const reloads = [
    () => authenticator.reload(),
    () => {
      pipelines = loadPipelines(settings, complaints.warn);
    },
    () => {
      definitions = loadDefinitions(settings, complaints);
    },
    () => {
      billing = readBilling();
    },
  ];
  return {
    authenticator,
    pipelines: () => pipelines,
    definitions: () => definitions,
    billing: () => billing,
    reload: () => reloads.flatMap(failureOf),
  };
}

function failureOf(action: () => void): string[] {
  try {
    action();
    return [];
  } catch (error) {
    return [messageOf(error)];
  }
}
