/** Takes one request through its stages: identify the caller, read, validate, handle, answer. */
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Settings } from "../../config/options.ts";
import type { Database } from "../../db/database.ts";
import { AppError, isErrorKind } from "../../model/errors.ts";
import { type Identity, scopeOf } from "../../model/identity.ts";
import { requireStorableText } from "../../model/json-text.ts";
import type { Authenticator } from "../auth/authenticator.ts";
import { baseUrlOf } from "./base-url.ts";
import type { BodyReader } from "./body.ts";
import { gatherParameters, toQueryString } from "./parameters.ts";
import { type ApiRequest, NO_PARAMETERS, type Route } from "./route.ts";
import { sendList, sendText } from "./send.ts";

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

/** The caller of a route that is open to anyone. No project can have this id. */
const ANONYMOUS: Identity = { userId: null, projectId: "\0", isAdmin: false };

export async function handleRequest(route: Route, exchange: Exchange, context: ExchangeContext) {
  const { request, response } = exchange;
  const { settings } = context;
  const { path, search } = splitTarget(request);
  const caller = await authorize(route, exchange, context.authenticator);
  const scope = scopeOf(caller);

  const sent = await context.bodies.readJson(request, caller, route.parseBody);
  const declared = route.parameters ?? NO_PARAMETERS;
  const parameters = gatherParameters(search, route.body ? undefined : sent, declared.json);

  const call: ApiRequest = {
    parameters: declared.check(parameters, "The parameters"),
    body: route.body?.check(sent ?? {}, "The body"),
    baseUrl: baseUrlOf(request, settings.api),
    pathParameter: (name) => requireStorableText(exchange.pathParameter(name), "The path"),
    hasTrailingSlash: path.endsWith("/"),
    caller,
    scope,
    reader: () => context.database.reader(abortOnDisconnect(response)),
  };

  const reply = await route.handle(call);
  if ("text" in reply) {
    if (reply.headers) response.setHeaders(new Map(Object.entries(reply.headers)));
    return sendText(response, reply.status, reply.contentType, reply.text);
  }
  if (!("list" in reply)) return void response.writeHead(reply.status).end();
  await sendList(response, reply.list, {
    nextUrl: (marker) =>
      `${call.baseUrl}${escapePath(path)}?${toQueryString({ ...parameters, marker })}`,
    stallSeconds: context.settings.limits.query_seconds,
  });
}

/** The target as it was sent. A URL parser would drop `..` and `.` from resource ids. */
export function splitTarget({ url = "/" }: IncomingMessage): { path: string; search: string } {
  const target = url.startsWith("/") ? url : url.replace(/^\w+:\/\/[^/]*/, "");
  const mark = target.indexOf("?");
  if (mark === -1) return { path: target, search: "" };
  return { path: target.slice(0, mark), search: target.slice(mark + 1) };
}

/** The path is percent-encoded already, but a client may have left a `>` in it. */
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
  let caller: Identity;
  try {
    caller = await authenticator.identify(request.headers);
  } catch (error) {
    const { challenge } = authenticator;
    if (challenge && isErrorKind(error, "unauthorized"))
      response.setHeader("www-authenticate", challenge);
    throw error;
  }
  if (route.access === "admin" && !caller.isAdmin) {
    throw new AppError("forbidden", "This needs the admin role");
  }
  return caller;
}

function abortOnDisconnect(response: ServerResponse): AbortSignal {
  const controller = new AbortController();
  if (response.destroyed) controller.abort();
  response.once("close", () => response.writableFinished || controller.abort());
  return controller.signal;
}
