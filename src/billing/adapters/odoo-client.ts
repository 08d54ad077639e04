/** Calls a model's method in Odoo: by `/json/2` with an API key, or by the older `/jsonrpc`. */
import { httpUrl } from "../../config/option-types.ts";
import type { YamlValue } from "../../config/yaml-file.ts";
import { quote } from "../../model/errors.ts";
import { type JsonValue, memberOf } from "../../model/json.ts";
import { tryParseJson } from "../../model/json-text.ts";
import { isSuccess, sendHttp } from "../../platform/http-client.ts";

/** The method's first argument, which `/json/2` takes by name and `/jsonrpc` by position. */
export type OdooCall = (
  model: string,
  method: string,
  first: [name: string, value: unknown],
  named?: object,
) => Promise<JsonValue>;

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
    return (model, method, [name, value], named) =>
      post(`/json/2/${model}/${method}`, { [name]: value, ...named }, headers);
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
  return async (model, method, [_name, value], named = {}) => {
    uid ||= await rpc("common", "authenticate", [database, username, password, {}]);
    if (!uid) throw new Error(`Odoo does not accept the password of ${quote(username)}`);
    return rpc("object", "execute_kw", [database, uid, password, model, method, [value], named]);
  };
}
