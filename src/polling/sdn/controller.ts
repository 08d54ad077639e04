/** Queries an SDN controller, given a resource such as `opendaylight://host:8080/path?user=…`. */
import { hash, randomBytes } from "node:crypto";
import type { JsonObject, JsonValue } from "../../model/json.ts";
import { tryParseJson } from "../../model/json-text.ts";
import { sendJson } from "../../openstack/keystone/session.ts";
import { isSuccess } from "../../platform/http-client.ts";
import { basicAuthorization } from "../dynamic/signers.ts";
import type { Cycle } from "../pollster.ts";

/** A row is a switch, port, table or flow. Its statistics use OpenDaylight's field names. */
export interface Row {
  resourceId: JsonValue;
  stats: JsonValue;
  metadata: JsonObject;
  /** This metadata is added only to the existence meter, such as `switch.port`. */
  details?: JsonObject;
}

export type RowKind = "switch" | "port" | "table" | "flow";

export type Driver = (resource: URL, kind: RowKind, cycle: Cycle) => Promise<Row[]>;

export function queryController(
  resource: URL,
  path: string,
  cycle: Cycle,
): Promise<JsonValue | undefined> {
  const option = (name: string) => resource.searchParams.get(name) ?? "";
  const target = resource.pathname.replace(/\/$/, "") + path;
  const url = `${option("scheme") || "http"}://${resource.host}${target}`;
  const [user, password] = [option("user"), option("password")];

  function send(authorization: string | undefined) {
    const call = {
      headers: authorization ? { authorization } : undefined,
      timeoutSeconds: cycle.settings.polling.timeout,
      signal: cycle.signal,
    };
    return sendJson(cycle.settings.service_credentials, "GET", url, call);
  }

  return cycle.memoize(`${resource.href} ${path}`, async () => {
    const usesDigest = option("auth") === "digest";
    let response = await send(user && !usesDigest ? basicAuthorization(user, password) : undefined);
    const challenge = response.headers["www-authenticate"];
    if (usesDigest && response.status === 401 && challenge)
      response = await send(digestAuthorization(challenge, target, user, password));
    if (isSuccess(response)) return tryParseJson(response.text);
    throw new Error(`${path} returned HTTP ${response.status}`);
  });
}

/** Builds the header for HTTP digest authentication with MD5 (RFC 2617). */
function digestAuthorization(
  challenge: string,
  uri: string,
  username: string,
  password: string,
): string {
  const parameter = (name: string) => new RegExp(`\\b${name}="?([^",]*)`).exec(challenge)?.[1];
  const md5 = (...parts: (string | undefined)[]) => hash("md5", parts.join(":"));
  const [realm, nonce, opaque] = ["realm", "nonce", "opaque"].map(parameter);
  const cnonce = parameter("qop") && randomBytes(8).toString("hex");
  const protection = cnonce ? ["00000001", cnonce, "auth"] : [];
  const response = md5(md5(username, realm, password), nonce, ...protection, md5("GET", uri));
  const quoted = Object.entries({ username, realm, nonce, uri, response, opaque, cnonce }).filter(
    ([, value]) => value,
  );
  return `Digest ${quoted.map(([name, value]) => `${name}="${value}"`).join(", ")}${cnonce ? ", qop=auth, nc=00000001" : ""}`;
}
