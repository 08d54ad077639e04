/** Everything that is read from the files that the settings name. `check` and `serve` share it. */
import { loadWebhookTls } from "../../alarms/actions/tls.ts";
import { type Authenticator, createAuthenticator } from "../../api/auth/authenticator.ts";
import { type Complaints, type Definitions, loadDefinitions } from "../../collector/definitions.ts";
import type { Settings } from "../../config/options.ts";
import { messageOf } from "../../model/errors.ts";
import { loadPipelines, type Pipelines } from "../../pipeline/pipelines.ts";
import type { HttpRequest } from "../../platform/http-client.ts";

export interface Configuration {
  authenticator: Authenticator;
  webhookTls: HttpRequest["tls"];
  pipelines(): Pipelines;
  definitions(): Definitions;
  /** For SIGHUP. What cannot be read stays as it was. Returns the reasons. */
  reload(): string[];
}

export function loadConfiguration(settings: Settings, complaints: Complaints): Configuration {
  const authenticator = createAuthenticator(settings);
  let pipelines = loadPipelines(settings, complaints.warn);
  let definitions = loadDefinitions(settings, complaints);

  const reloads = [
    () => authenticator.reload(),
    () => {
      pipelines = loadPipelines(settings, complaints.warn);
    },
    () => {
      definitions = loadDefinitions(settings, complaints);
    },
  ];
  return {
    authenticator,
    webhookTls: loadWebhookTls(settings),
    pipelines: () => pipelines,
    definitions: () => definitions,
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
