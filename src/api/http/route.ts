/** How a route is declared. `app.ts` does the rest, alike for all of them. */
import type { Reader } from "../../db/database.ts";
import type { Page } from "../../db/paging.ts";
import type { Identity, Scope } from "../../model/identity.ts";
import { type JsonValue, stringifyJson } from "../../model/json.ts";
import { objectOf, type Schema, schema } from "./schema.ts";

/** What a route's handler knows of the request. */
export interface ApiRequest<Parameters = unknown, Body = unknown> {
  parameters: Parameters;
  body: Body;
  /** The server's URL as the client sees it, without a trailing slash. */
  baseUrl: string;
  /** Without its trailing slash, as the route matched it. */
  pathParameter(name: string): string;
  hasTrailingSlash: boolean;
  caller: Identity;
  scope: Scope;
  /** Its queries end when the client leaves. */
  reader(): Reader;
}

export type ApiResponse =
  | {
      status: number;
      contentType: string;
      text: string;
      headers?: Record<string, string>;
    }
  | { status: 204 }
  /** A JSON list, streamed if it is long. */
  | { list: Page<unknown> };

export interface Route<Parameters = unknown, Body = unknown> {
  method: "GET" | "POST" | "PUT" | "DELETE";
  /** In Hono's notation. */
  path: string;
  /** `project` admits admins, and anyone who has a project. */
  access: "anyone" | "project" | "admin";
  parameters?: Schema<Parameters>;
  body?: Schema<Body>;
  /** In place of `parseJson`. */
  parseBody?: (text: string, what: string) => JsonValue;
  handle(call: ApiRequest<Parameters, Body>): ApiResponse | Promise<ApiResponse>;
}

export const NO_PARAMETERS = schema<unknown>(objectOf({}));

/** Ties a handler's types to its schemas. */
export function route<Parameters, Body>(declared: Route<Parameters, Body>): Route {
  return declared;
}

export const NO_CONTENT: ApiResponse = { status: 204 };

export function jsonText(text: string, status = 200) {
  return { status, contentType: "application/json", text };
}

export function json(value: unknown, status = 200) {
  return jsonText(stringifyJson(value as JsonValue), status);
}

export function jsonList<Item>(page: Page<Item>, toJson: (item: Item) => unknown): ApiResponse {
  async function* converted(): Page<unknown> {
    for await (const batch of page) yield { ...batch, items: batch.items.map(toJson) };
  }
  return { list: converted() };
}
