/** The code that requests to Gnocchi and to Prometheus share. */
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
  /** The only project whose data may be read, or null for all projects. */
  scopeProjectId: string | null;
  signal: AbortSignal;
}

/**
 * Returns the JSON body of a response. An error from here becomes the alarm's state reason, which
 * tenants can read, so it includes neither the service's address nor the response body.
 */
export async function jsonOf(service: string, request: Promise<HttpResponse>): Promise<JsonValue> {
  const response = await request.catch((error) => {
    throw new Error(`Cannot connect to ${service} (${codeOf(error) ?? messageOf(error)})`);
  });
  if (!isSuccess(response)) throw new Error(`${service} returned HTTP ${response.status}`);
  const json = tryParseJson(response.text);
  if (json === undefined) throw new Error(`Invalid response from ${service}: the body is not JSON`);
  return json;
}
