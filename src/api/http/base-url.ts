/** Computes the server's URL as clients see it, which can differ behind a proxy. */
import type { IncomingMessage } from "node:http";
import type { Settings } from "../../config/options.ts";

/** Returns the URL without a trailing slash. */
export function baseUrlOf({ headers }: IncomingMessage, api: Settings["api"]): string {
  if (api.public_endpoint) return api.public_endpoint;
  const direct = `http://${headers.host}`;
  if (!api.enable_proxy_headers_parsing) return direct;

  const forwarded = (name: string) =>
    String(headers[`x-forwarded-${name}`] ?? "")
      .split(",")[0]
      ?.trim();
  const scheme = forwarded("proto")?.toLowerCase() === "https" ? "https" : "http";
  const text = `${scheme}://${forwarded("host") || headers.host}/${forwarded("prefix")?.replace(/^\/+/, "")}`;
  if (!URL.canParse(text)) return direct;
  const { origin, pathname } = new URL(text);
  return origin + pathname.replace(/\/+$/, "");
}

/**
 * Returns a function that removes the path of `public_endpoint` from a request target, because some
 * proxies forward that path.
 */
export function prefixRemover({ public_endpoint }: Settings["api"]): (target: string) => string {
  const prefix = public_endpoint ? new URL(public_endpoint).pathname : "/";
  return (target) => {
    if (prefix === "/" || !target.startsWith(prefix)) return target;
    const rest = target.slice(prefix.length);
    if (rest.startsWith("/")) return rest;
    return rest === "" || rest.startsWith("?") ? `/${rest}` : target;
  };
}
