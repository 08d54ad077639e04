/** These types and helpers declare a route. `app.ts` serves all declared routes in the same way. */

import type { SchemaObject } from "ajv";
import type { Reader } from "../../db/database.ts";
import type { Page } from "../../db/paging.ts";
import type { Identity, Scope } from "../../model/identity.ts";
import { type JsonValue, stringifyJson } from "../../model/json.ts";
import { objectOf, type Schema, schema } from "./schema.ts";

/** A route's handler receives the request in this validated form. */
export interface ApiRequest<Parameters = unknown, Body = unknown> {
  parameters: Parameters;
  body: Body;
  /** This is the server's URL as the client sees it, without a trailing slash. */
  baseUrl: string;
  /** Returns a parameter of the route's path, such as `:id`. A trailing slash is not included. */
  pathParameter(name: string): string;
  hasTrailingSlash: boolean;
  /** This is the `Accept` header, for a route that has more than one media type. */
  accept: string | undefined;
  identity: Identity;
  /** The client may read this scope: its own project, or all projects if it is an admin. */
  scope: Scope;
  /** Returns a database reader whose queries are cancelled when the client disconnects. */
  reader(): Reader;
  /** Returns a signal that fires when the client disconnects. */
  signal(): AbortSignal;
}

export type ApiResponse =
  | {
      status: number;
      contentType: string;
      text: string;
      headers?: Record<string, string>;
    }
  | { status: 204 }
  /** The items are sent as a JSON array, which is streamed if it is long. */
  | { list: Page<unknown>; areItemsJsonText?: boolean };

export interface Route<Parameters = unknown, Body = unknown> {
  method: "GET" | "POST" | "PUT" | "DELETE";
  /** The path uses Hono's syntax, such as `/v2/alarms/:id`. */
  path: string;
  /** This line describes the route in the OpenAPI document. */
  summary: string;
  /** With `read` or `write`, a client that is not an admin is confined to its project. */
  access: "anyone" | "read" | "write" | "admin";
  parameters?: Schema<Parameters>;
  body?: Schema<Body>;
  /** A route can supply this function to replace the default body parser, `parseJson`. */
  parseBody?: (text: string, what: string) => JsonValue;
  /** The OpenAPI document gives this as the successful response. Only a JSON body has a schema. */
  response: { status: 200 | 201 | 204; schema?: SchemaObject; otherMediaTypes?: readonly string[] };
  handle(request: ApiRequest<Parameters, Body>): ApiResponse | Promise<ApiResponse>;
}

export const NO_PARAMETERS = schema<unknown>(objectOf({}));

/** Infers the types of a handler's parameters and body from the route's schemas. */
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

/** Like `jsonList`, for items that are quicker to write as JSON text directly. */
export function jsonTextList<Item>(page: Page<Item>, toText: (item: Item) => string): ApiResponse {
  return { ...jsonList(page, toText), areItemsJsonText: true };
}

export function jsonList<Item>(page: Page<Item>, toJson: (item: Item) => unknown) {
  async function* converted(): Page<unknown> {
    for await (const batch of page) yield { ...batch, items: batch.items.map(toJson) };
  }
  return { list: converted() };
}
