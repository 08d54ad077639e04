/** Routes requests. Each request gets an id, a log line and an entry in the duration metric. */
import { randomUUID } from "node:crypto";
import type { RequestListener } from "node:http";
import { getRequestListener, type HttpBindings } from "@hono/node-server";
import { RESPONSE_ALREADY_SENT } from "@hono/node-server/utils/response";
import { type Context, Hono } from "hono";
import { AppError, messageOf, quote } from "../model/errors.ts";
import type { Log } from "../platform/log.ts";
import type { Metrics } from "../platform/metrics.ts";
import { prefixRemover } from "./http/base-url.ts";
import { BodyReader } from "./http/body.ts";
import { errorBody, loggableMessage, sendError, statusOf } from "./http/errors.ts";
import {
  type Exchange,
  type ExchangeContext,
  handleRequest,
  splitTarget,
} from "./http/exchange.ts";
import type { Route } from "./http/route.ts";

type Environment = { Bindings: HttpBindings };

export interface AppContext extends Omit<ExchangeContext, "bodies"> {
  log: Log;
  metrics: Metrics;
}

export function createApp(routes: readonly Route[], appContext: AppContext): RequestListener {
  const context = { ...appContext, bodies: new BodyReader(appContext.settings.limits) };
  const wrap = createHandlerWrapper(context);
  const app = new Hono<Environment>({
    getPath: (_request, options) => (options?.env ? routedPath(options.env) : "/"),
  });

  for (const route of routes) {
    app.on(
      route.method,
      route.path,
      wrap(route.path, (exchange) => handleRequest(route, exchange, context)),
    );
  }
  for (const path of new Set(routes.map((route) => route.path))) {
    const allowed = routes.filter((route) => route.path === path).map((route) => route.method);
    app.all(
      path,
      wrap(path, (exchange) => rejectMethod(exchange, allowed.join(", "))),
    );
  }
  app.notFound(wrap("unknown", rejectUnknownPath));

  const listener = getRequestListener(
    async (request, bindings) => {
      // Handlers write to the socket themselves. Without this, Hono would send a second response to
      // a HEAD request.
      await app.fetch(request, bindings);
      return RESPONSE_ALREADY_SENT;
    },
    { errorHandler: rejectInvalidUrl },
  );
  const withoutPrefix = prefixRemover(appContext.settings.api);
  return (request, response) => {
    request.url = withoutPrefix(request.url ?? "/");
    return listener(request, response);
  };
}

/** Routing ignores a trailing slash. */
function routedPath({ incoming }: HttpBindings): string {
  const { path } = splitTarget(incoming);
  return path.length > 1 && path.endsWith("/") ? path.slice(0, -1) : path;
}

/** The wrapper assigns the request id, sends any error, and logs and times the request. */
function createHandlerWrapper({ log, metrics, bodies }: AppContext & ExchangeContext) {
  const durations = metrics.durationHistogram(
    "http_request_seconds",
    "Duration of HTTP requests.",
    ["method", "route", "status"],
  );

  return (route: string, respond: (exchange: Exchange) => Promise<void>) =>
    async (hono: Context<Environment>): Promise<Response> => {
      const { incoming: request, outgoing: response } = hono.env;
      const startedAt = performance.now();
      const requestId = `req-${randomUUID()}`;
      response.setHeader("x-openstack-request-id", requestId);

      let failure: unknown;
      try {
        await respond({ request, response, pathParameter: (name) => hono.req.param(name) ?? "" });
      } catch (error) {
        failure = error;
      }
      const isDisconnected = response.destroyed && !response.writableFinished;
      if (failure) sendError(response, failure, requestId);
      bodies.release(request);

      const { method } = request;
      const status = response.statusCode;
      const milliseconds = Math.round((performance.now() - startedAt) * 10) / 10;
      durations.observe({ method, route, status }, milliseconds / 1000);
      const line = { request_id: requestId, method, path: hono.req.path, status, milliseconds };
      if (isDisconnected) log.info(line, "Connection closed before the response was complete");
      else if (!failure) log.info(line, "Request completed");
      else if (statusOf(failure) === 500) log.error({ ...line, err: failure }, "Request failed");
      else log.info(line, `Request rejected: ${loggableMessage(failure)}`);
      return RESPONSE_ALREADY_SENT;
    };
}

async function rejectMethod({ request, response }: Exchange, allowed: string): Promise<void> {
  response.setHeader("allow", allowed);
  throw new AppError("wrongMethod", `Method ${request.method} is not allowed; use ${allowed}`);
}

async function rejectUnknownPath({ request }: Exchange): Promise<void> {
  throw new AppError("notFound", `Route ${quote(splitTarget(request).path)} not found`);
}

function rejectInvalidUrl(error: unknown): Response {
  const body = errorBody(400, `Invalid request URL or Host header: ${messageOf(error)}`);
  return new Response(body, { status: 400, headers: { "content-type": "application/json" } });
}
