/**
 * The client for all outgoing HTTP. Every request has a timeout, and redirects are not followed.
 */
import http from "node:http";
import https from "node:https";
import type { LookupFunction } from "node:net";

export interface HttpRequest {
  method: "GET" | "HEAD" | "POST" | "PATCH" | "DELETE";
  /** The path and query are sent unchanged. A `user:password@` becomes Basic authentication. */
  url: string;
  headers?: Record<string, string>;
  body?: string;
  timeoutSeconds: number;
  signal?: AbortSignal | undefined;
  tls?: Pick<https.RequestOptions, "ca" | "cert" | "key" | "rejectUnauthorized">;
  /** Set this only if retrying is safe, since a server may close an idle connection at any time. */
  reuseConnection?: boolean;
  /** Resolves host names. */
  lookup?: LookupFunction;
}

export interface HttpResponse {
  status: number;
  headers: http.IncomingHttpHeaders;
  text: string;
}

const MAX_RESPONSE_BYTES = 16 * 1024 * 1024;

export async function sendHttp(request: HttpRequest): Promise<HttpResponse> {
  const { method, url, body, timeoutSeconds, lookup } = request;
  const timeout = AbortSignal.timeout(timeoutSeconds * 1000);
  const length = body === undefined ? {} : { "content-length": Buffer.byteLength(body) };
  const options: https.RequestOptions = {
    method,
    path: targetOf(url),
    headers: { "user-agent": "nephometer", ...length, ...request.headers },
    signal: request.signal ? AbortSignal.any([timeout, request.signal]) : timeout,
    lookup,
    agent: request.reuseConnection ? undefined : false,
    ...request.tls,
  };
  try {
    const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
      const client = /^https:/i.test(url) ? https : http;
      client.request(url, options, resolve).on("error", reject).end(body);
    });
    return {
      status: response.statusCode ?? 0,
      headers: response.headers,
      text: await readText(response),
    };
  } catch (error) {
    throw timeout.aborted ? new Error(`no response within ${timeoutSeconds} s`) : error;
  }
}

/**
 * Returns the path and query, escaping only what HTTP cannot carry. A URL parser would normalize
 * them, which breaks signed URLs.
 */
function targetOf(url: string): string {
  const target = url.replace(/^[^:]+:\/\/[^/?#]*/, "").replace(/#.*/s, "");
  return (target.startsWith("/") ? target : `/${target}`).replace(/[^!-~]+/g, encodeURIComponent);
}

async function readText(response: http.IncomingMessage): Promise<string> {
  const pieces: Buffer[] = [];
  let length = 0;
  for await (const piece of response) {
    length += piece.length;
    if (length > MAX_RESPONSE_BYTES)
      throw new Error(`the response is larger than ${MAX_RESPONSE_BYTES} bytes`);
    pieces.push(piece);
  }
  return Buffer.concat(pieces).toString();
}

export function isSuccess({ status }: Pick<HttpResponse, "status">): boolean {
  return status >= 200 && status < 300;
}
