/** `/v2/openapi.json`, made from the routes and the schemas that check their requests. */
import type { SchemaObject } from "ajv";
import { readManifest } from "../../config/package-path.ts";
import { json, type Route } from "../http/route.ts";
import { ANSWERS, STRING } from "./answers.ts";
import { OPERATIONS, one } from "./operations.ts";

/** The routes, and one more that describes them all. */
export function withOpenApi(routes: readonly Route[]): Route[] {
  const { version, description } = readManifest();
  const describing: Route = {
    method: "GET",
    path: "/v2/openapi.json",
    access: "anyone",
    handle: ({ baseUrl }) =>
      json({
        openapi: "3.1.0",
        info: { title: "Nephometer", version, description },
        servers: [{ url: baseUrl }],
        paths,
        components: {
          schemas: ANSWERS,
          securitySchemes: { token: { type: "apiKey", in: "header", name: "X-Auth-Token" } },
        },
      }),
  };
  const all = [describing, ...routes];
  const paths: Record<string, object> = {};
  for (const route of all) {
    const path = route.path.replace(/:(\w+)(?:\{.*?\})?/g, "{$1}");
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: describe(route, path) };
  }
  return all;
}

const asJson = (schema: SchemaObject) => ({ content: { "application/json": { schema } } });

function describe({ method, access, parameters, body }: Route, path: string) {
  const operation = OPERATIONS[`${method} ${path}`];
  if (!operation) throw new Error(`OPERATIONS lacks ${method} ${path}`);
  const [summary, status, answer] = operation;
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => name);
  return {
    summary,
    ...(access === "admin" && { description: "Needs the admin role." }),
    security: access === "anyone" ? [] : [{ token: [] }],
    parameters: [
      ...inPath.map((name) => ({ name, in: "path", required: true, schema: STRING })),
      ...(parameters ? inQuery(parameters.json) : []),
    ],
    ...(body && { requestBody: { required: true, ...asJson(body.json) } }),
    responses: {
      [status]: { description: summary, ...(answer && asJson(answer)) },
      default: { description: "A refusal, which names its cause", ...asJson(one("Error")) },
    },
  };
}

/** A list of objects travels as one repeated parameter for each key, such as `q.field`. */
function inQuery({ properties, required }: SchemaObject): object[] {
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
