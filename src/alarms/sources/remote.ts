/** What asking Gnocchi and asking Prometheus have in common. */
import type { Settings } from "../../config/options.ts";
import { codeOf, messageOf } from "../../model/errors.ts";
import type { Instant } from "../../model/instant.ts";
import type { JsonValue } from "../../model/json.ts";
import { type HttpRequest, isSuccess, sendHttp } from "../../platform/http-client.ts";

export interface Question {
  settings: Settings;
  now: Instant;
  /** The only project whose data may be read. */
  scopeProjectId: string | null;
  signal: AbortSignal;
}

/** Its errors become the alarm's reason, so they hold neither an address nor the service's words. */
export async function askForJson(
  service: string,
  request: Pick<HttpRequest, "method" | "url" | "headers" | "body">,
  { settings, signal }: Question,
): Promise<JsonValue> {
  const answer = await sendHttp({
    ...request,
    timeoutSeconds: settings.alarm.http_timeout,
    signal,
  }).catch((error) => {
    throw new Error(`${service} cannot be reached (${codeOf(error) ?? messageOf(error)})`);
  });
  if (!isSuccess(answer)) throw new Error(`${service} answered with HTTP ${answer.status}`);
  try {
    return JSON.parse(answer.text);
  } catch {
    throw new Error(`${service} did not answer in JSON`);
  }
}

export function itemsOf(value: JsonValue | undefined): JsonValue[] {
  return Array.isArray(value) ? value : [];
}
