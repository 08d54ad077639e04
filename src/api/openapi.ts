/** Builds `/v2/openapi.json` from the declarations of the routes. */
import type { SchemaObject } from "ajv";
import { readManifest } from "../config/package-path.ts";
import { ERROR_BODY } from "./http/errors.ts";
import { NamedSchema, OBJECT, STRING } from "./http/response-schema.ts";
import { json, type Route } from "./http/route.ts";

type Components = Record<string, unknown>;

/** Adds the route that serves the OpenAPI document of `routes`. */
export function withOpenApi(routes: readonly Route[]): Route[] {
  const { version, description } = readManifest();
  const documentRoute: Route = {
    method: "GET",
    path: "/v2/openapi.json",
    summary: "Get this OpenAPI document",
    access: "anyone",
    response: { status: 200, schema: OBJECT },
    handle: ({ baseUrl }) =>
      json({
        openapi: "3.1.0",
        info: { title: "Nephometer", version, description },
        servers: [{ url: baseUrl }],
        paths,
        components: {
          schemas: components,
          securitySchemes: { token: { type: "apiKey", in: "header", name: "X-Auth-Token" } },
        },
      }),
  };
  const all = [documentRoute, ...routes];
  const paths: Record<string, object> = {};
  const components: Components = {};
  for (const route of all) {
    // Hono's `:id` and `:id{.+}` both become OpenAPI's `{id}`.
    const path = route.path.replace(/:(\w+)(?:\{.*?\})?/g, "{$1}");
    const operation = describeOperation(route, path, components);
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operation };
  }
  return all;
}

function describeOperation(route: Route, path: string, components: Components) {
  const { summary, access, parameters, body, response } = route;
  const jsonContent = (schema: SchemaObject, otherMediaTypes: readonly string[] = []) => ({
    content: {
      "application/json": { schema: extractComponents(schema, components) },
      ...Object.fromEntries(otherMediaTypes.map((type) => [type, { schema: STRING }])),
    },
  });
  const pathNames = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => name);
  return {
    summary,
    ...(access === "write" && { description: "Requires a role that may write." }),
    ...(access === "admin" && { description: "Requires the admin role." }),
    security: access === "anyone" ? [] : [{ token: [] }],
    parameters: [
      ...pathNames.map((name) => ({ name, in: "path", required: true, schema: STRING })),
      ...(parameters ? describeQueryParameters(parameters.json) : []),
    ],
    ...(body && { requestBody: { required: true, ...jsonContent(body.json) } }),
    responses: {
      [response.status]: {
        description: summary,
        ...(response.schema && jsonContent(response.schema, response.otherMediaTypes)),
      },
      default: {
        description: "An error, whose message names the cause",
        ...jsonContent(ERROR_BODY),
      },
    },
  };
}

/** Replaces each named schema within `node` with a `$ref`, and adds it to `components`. */
function extractComponents(node: unknown, components: Components): unknown {
  if (node instanceof NamedSchema) {
    components[node.name] = extractComponents(node.definition, components);
    return { $ref: `#/components/schemas/${node.name}` };
  }
  if (Array.isArray(node)) return node.map((item) => extractComponents(item, components));
  if (typeof node !== "object" || node === null) return node;
  return Object.fromEntries(
    Object.entries(node).map(([key, value]) => [key, extractComponents(value, components)]),
  );
}

/** A list of objects is sent as one repeated parameter for each key, such as `q.field`. */
function describeQueryParameters({ properties, required }: SchemaObject): object[] {
  return Object.entries<SchemaObject>(properties).flatMap<object>(([name, schema]) => {
    const keys = Object.entries<SchemaObject>(schema.items?.properties ?? {});
    if (keys.length === 0) return { name, in: "query", required: required.includes(name), schema };
    return keys.map(([key, items]) => ({
      name: `${name}.${key}`,
      in: "query",
      required: false,
      schema: { type: "array", items },
    }));
  });
}
