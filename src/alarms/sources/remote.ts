/** What asking Gnocchi and asking Prometheus have in common. */
import type { Settings } from "../../config/options.ts";
import { codeOf, messageOf } from "../../model/errors.ts";
import type { Instant } from "../../model/instant.ts";
import type { JsonValue } from "../../model/json.ts";
import { tryParseJson } from "../../model/json-text.ts";
import type { GnocchiClient } from "../../openstack/gnocchi.ts";
import { type HttpResponse, isSuccess } from "../../platform/http-client.ts";

export interface RemoteContext {
  settings: Settings;
  gnocchi: GnocchiClient;
  now: Instant;
  /** The only project whose data may be read. */
  scopeProjectId: string | null;
  signal: AbortSignal;
}

/** Its errors become the alarm's reason, so they hold neither an address nor the service's words. */
export async function jsonOf(service: string, request: Promise<HttpResponse>): Promise<JsonValue> {
  const response = await request.catch((error) => {
    throw new Error(`${service} cannot be reached (${codeOf(error) ?? messageOf(error)})`);
  });
  if (!isSuccess(response)) throw new Error(`${service} answered with HTTP ${response.status}`);
  const json = tryParseJson(response.text);
  if (json === undefined) throw new Error(`${service} did not answer in JSON`);
  return json;
}
