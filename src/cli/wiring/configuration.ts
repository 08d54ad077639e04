/** Loads the files that the settings refer to: tokens, pipelines, definitions and prices. */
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
  /**
   * Reads the files again, on SIGHUP. A part that fails to load keeps its previous value. Returns
   * the error messages.
   */
  reload(): string[];
}

export function loadConfiguration(settings: Settings, reporter: ProblemReporter): Configuration {
  const authenticator = createAuthenticator(settings);
  let pipelines = loadPipelines(settings, reporter.warn);
  let definitions = loadDefinitions(settings, reporter);
  const billingFile = settings.billing.config_file;
  const readBilling = () =>
    billingFile === undefined ? undefined : readBillingConfig(billingFile, reporter.warn);
  let billing = readBilling();

  const reloads = [
    () => authenticator.reload(),
    () => {
      pipelines = loadPipelines(settings, reporter.warn);
    },
    () => {
      definitions = loadDefinitions(settings, reporter);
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
    reload: () => reloads.flatMap(collectError),
  };
}

function collectError(action: () => void): string[] {
  try {
    action();
    return [];
  } catch (error) {
    return [messageOf(error)];
  }
}
