/** Fetches the entries of a query, page by page. */
import { isJsonObject, type JsonObject, type JsonValue } from "../../model/json.ts";
import { sendJson } from "../../openstack/keystone/session.ts";
import { type HttpResponse, isSuccess } from "../../platform/http-client.ts";
import { runProgram } from "../../platform/programs.ts";
import { parsePythonJson } from "../../wire/python-json.ts";
import { type Cycle, requireKeystone, withoutCredentials } from "../pollster.ts";
import { oneOrMany, parseXml } from "../xml.ts";
import { tryAttribute } from "./attribute.ts";
import type { Query } from "./definition.ts";

const PARSERS = {
  json: (text: string) => parsePythonJson(text, "The response"),
  xml: (text: string) => parseXml(text),
  text: (text: string) => [{ out: text }],
};

/** Builds a JSON GET query with default settings, for pollsters that are written in code. */
export function defaultQuery(endpointType: string, cycle: Cycle, fields: Partial<Query>): Query {
  const timeoutSeconds = cycle.settings.polling.timeout;
  const absent = { command: undefined, signer: undefined, entries: undefined, next: undefined };
  return {
    endpointType,
    url: () => "",
    method: "GET",
    headers: {},
    timeoutSeconds,
    handlers: ["json"],
    ignoresNotFound: false,
    ...absent,
    ...fields,
  };
}

/** Yields the entries of all pages. `endpoint` is undefined if `target` is an absolute URL. */
export async function* readEntries(
  query: Query,
  endpoint: string | undefined,
  target: string,
  cycle: Cycle,
): AsyncGenerator<JsonValue> {
  if (query.command) {
    const call = { timeoutSeconds: query.timeoutSeconds, signal: cycle.signal };
    const { stdout, stderr } = await runProgram(["sh", "-c", query.command], call);
    yield* entriesOf(query, parse(query, stdout + stderr));
    return;
  }

  const { origin } = new URL(endpoint ?? target);
  const seen = new Set<string>();
  const maxPages = cycle.settings.polling.max_pages;
  let previous: URL | undefined;
  for (let link: JsonValue | undefined = target; typeof link === "string" && link !== ""; ) {
    if (seen.has(link))
      throw new Error("pagination loop: the link to the next page was already visited");
    if (seen.add(link).size > maxPages)
      throw new Error(`the list has more than ${maxPages} pages ([polling] max_pages)`);
    const { url, response } = await fetchFirstFound(
      query,
      candidateUrls(link, endpoint, previous),
      origin,
      cycle,
    );
    if (response.status === 404 && query.ignoresNotFound && !previous) return;
    if (!isSuccess(response))
      throw new Error(`${withoutCredentials(url.href)} returned HTTP ${response.status}`);
    if (query.method === "HEAD") return yield { ...response.headers } as JsonObject;

    const document: JsonValue = response.status === 204 ? [] : parse(query, response.text);
    yield* entriesOf(query, document);
    link = tryAttribute(query.next, document);
    previous = url;
  }
}

/**
 * Returns the URLs to try for a link, in order. The first is resolved as a browser would resolve
 * it, and the second keeps the endpoint's whole path. For example, `probes` at `http://host/v1`
 * gives `http://host/probes` and then `http://host/v1/probes`.
 */
function candidateUrls(
  link: string,
  endpoint: string | undefined,
  previous: URL | undefined,
): URL[] {
  if (!endpoint || (previous && link.startsWith("?"))) return [new URL(link, previous)];
  const [replacing, keeping] = [
    new URL(link, endpoint),
    new URL(link.replace(/^\/(?!\/)/, ""), `${endpoint.replace(/\/$/, "")}/`),
  ];
  return replacing.href === keeping.href ? [replacing] : [replacing, keeping];
}

async function fetchFirstFound(
  query: Query,
  [url, ...others]: URL[],
  origin: string,
  cycle: Cycle,
): Promise<{ url: URL; response: HttpResponse }> {
  if (!url || !/^https?:$/.test(url.protocol))
    throw new Error("a link is not an http:// or https:// URL");
  const key = JSON.stringify([query.method, url.href, query.headers, query.endpointType]);
  const send = () => fetchOne(query, url, url.origin === origin, cycle);
  const response = await (query.signer ? send() : cycle.memoize(key, send));
  return response.status === 404 && others.length > 0
    ? fetchFirstFound(query, others, origin, cycle)
    : { url, response };
}

/**
 * Sends one request. The Keystone token and the definition's secrets are sent only to the
 * endpoint's own origin (`isTrusted`), never to another origin that a link points to.
 */
function fetchOne(query: Query, url: URL, isTrusted: boolean, cycle: Cycle): Promise<HttpResponse> {
  const { method, timeoutSeconds } = query;
  const accept = query.handlers.every((name) => name === "json") ? "application/json" : "*/*";
  const headers = {
    accept,
    ...(isTrusted && { ...query.headers, ...query.signer?.(method, url) }),
  };
  const call = { headers, timeoutSeconds, signal: cycle.signal };
  if (isTrusted && query.endpointType) return requireKeystone(cycle).send(method, url.href, call);
  return sendJson(cycle.settings.service_credentials, method, url.href, call);
}

function parse({ handlers }: Query, text: string): JsonValue {
  for (const name of handlers) {
    try {
      return PARSERS[name](text);
    } catch {
      // The next handler may be able to parse the text.
    }
  }
  throw new Error(`the response is not valid ${handlers.join(" or ")}`);
}

function entriesOf({ entries }: Query, document: JsonValue): JsonValue[] {
  if (!isJsonObject(document)) return oneOrMany(document);
  if (Object.keys(document).length === 0) return [];
  return oneOrMany(entries ? entries(document) : Object.values(document)[0]);
}
