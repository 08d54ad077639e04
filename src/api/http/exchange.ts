/**
 * Takes one request through its stages: authorize the client, read the body, validate the input,
 * run the route's handler, and send the response.
 */
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Settings } from "../../config/options.ts";
import type { Database } from "../../db/database.ts";
import { AppError, isErrorKind } from "../../model/errors.ts";
import { type Identity, type Permissions, scopeOf } from "../../model/identity.ts";
import { requireStorableText } from "../../model/json-text.ts";
import type { Authenticator } from "../auth/contract.ts";
import { baseUrlOf } from "./base-url.ts";
import type { BodyReader } from "./body.ts";
import { gatherParameters, toQueryString } from "./parameters.ts";
import { type ApiRequest, NO_PARAMETERS, type Route } from "./route.ts";
import { sendList, sendText } from "./send.ts";

/** One HTTP request and its response. */
export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  pathParameter(name: string): string;
}

export interface ExchangeContext {
  settings: Settings;
  database: Database;
  authenticator: Authenticator;
  bodies: BodyReader;
}

/** Public routes run with this identity. No real project id can contain a NUL character. */
const ANONYMOUS: Identity = {
  userId: null,
  projectId: "\0",
  isAdmin: false,
  mayWrite: false,
  mayRead: false,
};

const REQUIREMENTS = {
  read: { permission: "mayRead", role: "a role that may read" },
  write: { permission: "mayWrite", role: "a role that may write" },
  admin: { permission: "isAdmin", role: "the admin role" },
} satisfies Record<string, { permission: keyof Permissions; role: string }>;

export async function handleRequest(route: Route, exchange: Exchange, context: ExchangeContext) {
  const { request, response } = exchange;
  const { settings } = context;
  const { path, search } = splitTarget(request);
  const identity = await authorize(route, exchange, context.authenticator);
  const scope = scopeOf(identity);

  const body = await context.bodies.readJson(request, identity, route.parseBody);
  const parameterSchema = route.parameters ?? NO_PARAMETERS;
  // If the route declares no body, a body carries parameters, as Ceilometer allows even on GET.
  const bodyParameters = route.body ? undefined : body;
  const parameters = gatherParameters(search, bodyParameters, parameterSchema.json);

  const apiRequest: ApiRequest = {
    parameters: parameterSchema.check(parameters, "The parameters"),
    body: route.body?.check(body ?? {}, "The body"),
    baseUrl: baseUrlOf(request, settings.api),
    pathParameter: (name) => requireStorableText(exchange.pathParameter(name), "The path"),
    hasTrailingSlash: path.endsWith("/"),
    accept: request.headers.accept,
    identity,
    scope,
    reader: () => context.database.reader(abortOnDisconnect(response)),
    signal: () => abortOnDisconnect(response),
  };

  const result = await route.handle(apiRequest);
  if ("text" in result) {
    if (result.headers) response.setHeaders(new Map(Object.entries(result.headers)));
    return sendText(response, result.status, result.contentType, result.text);
  }
  if (!("list" in result)) return void response.writeHead(result.status).end();
  await sendList(response, result.list, {
    nextUrl: (marker) =>
      `${apiRequest.baseUrl}${escapePath(path)}?${toQueryString({ ...parameters, marker })}`,
    areItemsJsonText: result.areItemsJsonText ?? false,
    stallSeconds: context.settings.limits.query_seconds,
  });
}

/**
 * Splits the request target into its path and query string. A URL parser is not used, because it
 * would remove `..` and `.` from resource ids.
 */
export function splitTarget({ url = "/" }: IncomingMessage): { path: string; search: string } {
  const target = url.startsWith("/") ? url : url.replace(/^\w+:\/\/[^/]*/, "");
  const queryStart = target.indexOf("?");
  if (queryStart === -1) return { path: target, search: "" };
  return { path: target.slice(0, queryStart), search: target.slice(queryStart + 1) };
}

/**
 * Escapes a path for the `Link` header. The path is already percent-encoded, but a client may have
 * left a `>` in it.
 */
function escapePath(path: string): string {
  return path.replace(/[<>"]/g, encodeURIComponent);
}

async function authorize(
  route: Route,
  { request, response }: Exchange,
  authenticator: Authenticator,
) {
  authenticator.checkHost(request.headers.host);
  if (route.access === "anyone") return ANONYMOUS;
  let identity: Identity;
  try {
    identity = await authenticator.identify(request.headers);
  } catch (error) {
    const { challenge } = authenticator;
    if (challenge && isErrorKind(error, "unauthorized"))
      response.setHeader("www-authenticate", challenge);
    throw error;
  }
  const { permission, role } = REQUIREMENTS[route.access];
  if (!identity[permission]) {
    throw new AppError("forbidden", `Permission denied: this request requires ${role}`);
  }
  return identity;
}

function abortOnDisconnect(response: ServerResponse): AbortSignal {
  const controller = new AbortController();
  if (response.destroyed) controller.abort();
  response.once("close", () => response.writableFinished || controller.abort());
  return controller.signal;
}
