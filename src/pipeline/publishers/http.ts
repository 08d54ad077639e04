/** The `http://` and `https://` publishers post JSON lists of samples or events. */
import { readTextFile } from "../../config/text-file.ts";
import { requireDelivered } from "../../db/outbox/messages.ts";
import { codeOf, invalid, messageOf } from "../../model/errors.ts";
import { type JsonValue, memberOf, stringifyJson } from "../../model/json.ts";
import { parseBoolean } from "../../model/text-values.ts";
import { type HttpRequest, sendHttp } from "../../platform/http-client.ts";
import { toPublishedEvent } from "../../wire/event-serializers.ts";
import { toPlainSample } from "../../wire/published-samples.ts";
import { chunk, type PublisherUrl, type Transport } from "./publisher.ts";

export function httpTransport(url: PublisherUrl): Transport {
  const isBatched = url.takeBoolean("batch", true);
  const isRawOnly = url.takeBoolean("raw_only", false);
  const post = readHttpTarget(url, url.scheme);
  const encode = (items: JsonValue[]) => (isBatched ? chunk(items) : items).map(stringifyJson);
  return {
    encodeSamples: (samples) => encode(samples.map(toPlainSample)),
    encodeEvents: (events) =>
      encode(
        isRawOnly
          ? events
              .map(({ raw }) => memberOf(raw, "payload") ?? null)
              .filter((payload) => payload !== null)
          : events.map(toPublishedEvent),
      ),
    deliver: ({ id, payload }, signal) =>
      post({ id, body: payload, contentType: "application/json", signal }),
  };
}

export interface Post {
  id: string;
  body: string;
  contentType: string;
  /** The suffix is appended to the URL's path. */
  suffix?: string;
  signal: AbortSignal | undefined;
}

const CONNECTION_FAILURES = ["ECONNREFUSED", "ECONNRESET", "EPIPE"];

/** Reads the URL options that HTTP-based publishers share, and returns a function that posts. */
export function readHttpTarget(url: PublisherUrl, scheme: string): (post: Post) => Promise<void> {
  const timeoutSeconds = url.takeNumber("timeout", 5, 0.001);
  const retries = url.takeNumber("max_retries", 2, 0);
  const tls = readTls(url);
  const base = `${scheme}://${url.location}`;
  if (!URL.canParse(base) || url.location.startsWith("/")) {
    throw invalid(
      `${url.scheme}:// needs a host, as in ${url.scheme}://collector.example:8080/path`,
    );
  }

  return async ({ id, body, contentType, suffix, signal }) => {
    const headers = { "content-type": contentType, "x-openstack-request-id": `req-${id}` };
    const address = (suffix ? base.replace(/\/$/, "") + suffix : base) + url.remainingQuery;
    for (let attempt = 0; ; attempt++) {
      try {
        const request = { url: address, headers, body, timeoutSeconds, tls, signal };
        return requireDelivered(
          await sendHttp({ method: "POST", ...request, reuseConnection: attempt < retries }),
        );
      } catch (error) {
        if (attempt >= retries || !CONNECTION_FAILURES.includes(codeOf(error) ?? "")) throw error;
      }
    }
  };
}

function readTls(url: PublisherUrl): HttpRequest["tls"] {
  const verify = url.take("verify_ssl") ?? "true";
  const isVerified = parseBoolean(verify);
  const cert = readPem(url.take("clientcert"), "clientcert");
  return {
    rejectUnauthorized: isVerified !== false,
    ca: isVerified === undefined ? readPem(verify, "verify_ssl") : undefined,
    cert,
    // The certificate file may also contain the key.
    key: readPem(url.take("clientkey"), "clientkey") ?? cert,
  };
}

function readPem(path: string | undefined, option: string): string | undefined {
  try {
    return path === undefined ? undefined : readTextFile(path);
  } catch (error) {
    throw invalid(`${option}: ${messageOf(error)}`);
  }
}
