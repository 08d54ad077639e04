/** This client uses node:http, because fetch allows neither a GET with a body nor a custom Host. */
import http from "node:http";
import { text } from "node:stream/consumers";

export const ADMIN = { "x-roles": "admin", "x-project-id": "ops", "x-user-id": "root" };

export function memberOf(project, user = `${project}-user`) {
  return { "x-roles": "member", "x-project-id": project, "x-user-id": user };
}

export function openRequest(base, method, path, { body, rawBody, headers = ADMIN, signal } = {}) {
  const payload = rawBody ?? (body === undefined ? undefined : JSON.stringify(body));
  const bodyHeaders =
    payload === undefined
      ? {}
      : { "content-type": "application/json", "content-length": Buffer.byteLength(payload) };
  const options = { method, path, headers: { ...bodyHeaders, ...headers }, agent: false, signal };
  return new Promise((resolve, reject) => {
    http.request(base, options, resolve).on("error", reject).end(payload);
  });
}

export async function request(base, method, path, options) {
  const response = await openRequest(base, method, path, options);
  const responseText = await text(response);
  const isJson = responseText !== "" && response.headers["content-type"] === "application/json";
  const body = isJson ? JSON.parse(responseText) : responseText;
  return {
    status: response.statusCode,
    headers: response.headers,
    text: responseText,
    body,
    message: body?.error_message?.faultstring,
    next: /^<(.*)>; rel="next"$/.exec(response.headers.link ?? "")?.[1],
  };
}

export function clientOf(url) {
  const client = {
    url,
    request: (method, path, options) => request(url, method, path, options),
    get: (path, options) => request(url, "GET", path, options),
    post: (path, body, options) => request(url, "POST", path, { body, ...options }),

    /** Posts samples of one meter, and fails unless they are accepted. */
    async store(samples, options) {
      const path = `/v2/meters/${encodeURIComponent(samples[0].counter_name)}?direct=true`;
      const response = await client.post(path, samples, options);
      if (response.status !== 201) throw new Error(`${response.status}: ${response.text}`);
      return response.body;
    },

    /** Follows the Link headers, and returns every page. */
    async pages(method, firstPath, options) {
      const pages = [];
      for (let path = firstPath; path !== undefined; ) {
        const response = await request(url, method, path, options);
        if (response.status !== 200) throw new Error(`${response.status}: ${response.text}`);
        pages.push(response.body);
        path = response.next?.slice(url.length);
      }
      return pages;
    },
  };
  return client;
}

export function gauge(meter, fields = {}) {
  return {
    counter_name: meter,
    counter_type: "gauge",
    counter_unit: "B",
    counter_volume: 1,
    resource_id: "vm-1",
    ...fields,
  };
}

/** Encodes simple query terms, as in `q([["resource", "eq", "vm-1"]])`. */
export function q(terms) {
  const pairs = terms.flatMap(([field, op, value, type = ""]) =>
    Object.entries({ field, op, value, type }).map(([key, text]) => [`q.${key}`, text]),
  );
  return new URLSearchParams(pairs).toString();
}
