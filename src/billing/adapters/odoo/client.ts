/** Calls a model's method in Odoo: by `/json/2` with an API key, or by the older `/jsonrpc`. */
import { httpUrl } from "../../../config/option-types.ts";
import type { YamlValue } from "../../../config/yaml-file.ts";
import { quote } from "../../../model/errors.ts";
import { isJsonObject, type JsonObject, type JsonValue, memberOf } from "../../../model/json.ts";
import { tryParseJson } from "../../../model/json-text.ts";
import { isSuccess, sendHttp } from "../../../platform/http-client.ts";

/** @param args are taken by name by `/json/2`, and in their order by `/jsonrpc` */
export type OdooCall = (
  model: string,
  method: string,
  args: Record<string, unknown>,
  named?: object,
) => Promise<JsonValue>;

/** All conditions must hold. */
export type Domain = [field: string, operator: string, value: unknown][];

/** Each record has its `id` and the given fields. Odoo gives `false` for an empty field. */
export async function searchRead(
  call: OdooCall,
  model: string,
  domain: Domain,
  fields: string[],
): Promise<JsonObject[]> {
  const found = await call(model, "search_read", { domain }, { fields });
  if (Array.isArray(found) && found.every(isJsonObject)) return found;
  throw new Error(`Odoo's search of ${model} gave ${quote(found)}`);
}

/** Odoo gives a reference to another record as `[id, name]`. */
export function idOf(reference: JsonValue | undefined): number | undefined {
  return Array.isArray(reference) ? Number(reference[0]) : undefined;
}

export function odooClient(options: YamlValue): OdooCall {
  const url = httpUrl.parse(options.get("url").text(), "");
  if (!url) throw options.get("url").error(`url must be ${httpUrl.expected}`);
  const timeoutSeconds = options.get("timeout").integer(30, 1);
  const apiKey = options.get("api_key").optionalText();

  async function post(
    path: string,
    body: object,
    headers: Record<string, string> = {},
  ): Promise<JsonValue> {
    const response = await sendHttp({
      method: "POST",
      url: url + path,
      headers: { "content-type": "application/json", ...headers },
      body: JSON.stringify(body),
      timeoutSeconds,
    });
    const parsed = tryParseJson(response.text);
    if (isSuccess(response) && parsed !== undefined) return parsed;
    throw new Error(
      `Odoo responded with HTTP ${response.status}: ${quote(memberOf(parsed, "message") ?? response.text)}`,
    );
  }

  if (apiKey) {
    const database = options.get("database").optionalText();
    const headers = {
      authorization: `bearer ${apiKey}`,
      ...(database && { "x-odoo-database": database }),
    };
    return (model, method, args, named) =>
      post(`/json/2/${model}/${method}`, { ...args, ...named }, headers);
  }

  if (!options.get("password").isGiven)
    throw options.error("Odoo needs api_key, or else database, username and password");
  const [database, username, password] = ["database", "username", "password"].map((key) =>
    options.get(key).text(),
  );
  async function rpc(service: string, method: string, args: unknown[]): Promise<JsonValue> {
    const response = await post("/jsonrpc", {
      jsonrpc: "2.0",
      method: "call",
      id: 1,
      params: { service, method, args },
    });
    const error = memberOf(response, "error");
    if (!error) return memberOf(response, "result") ?? null;
    throw new Error(
      `Odoo rejected the call: ${quote(memberOf(memberOf(error, "data"), "message") ?? memberOf(error, "message"))}`,
    );
  }
  let uid: JsonValue = null;
  return async (model, method, args, named = {}) => {
    uid ||= await rpc("common", "authenticate", [database, username, password, {}]);
    if (!uid) throw new Error(`Odoo does not accept the password of ${quote(username)}`);
    const login = [database, uid, password];
    return rpc("object", "execute_kw", [...login, model, method, Object.values(args), named]);
  };
}
