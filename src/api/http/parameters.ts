/**
 * Collects a request's parameters into one object, from the URL and from the JSON body of a GET.
 *
 * For example, `q.field=meter&q.value=cpu&limit=5` becomes `{ q: [{ field: "meter", value: "cpu"
 * }], limit: "5" }`.
 */
import type { SchemaObject } from "ajv";
import { invalid, quote } from "../../model/errors.ts";
import { isJsonObject, type JsonObject, type JsonValue } from "../../model/json.ts";
import { requireStorableText } from "../../model/json-text.ts";

/** This matches names such as `limit`, `groupby[0]`, `q.field` and `q[0].field`. */
const PARAMETER_NAME = /^(\w+)(?:\[(\d{1,9})?\])?(?:\.(\w+))?$/;

export function gatherParameters(
  search: string,
  body: JsonValue | undefined,
  schema: SchemaObject,
): JsonObject {
  const fromUrl = parseQueryString(search, schema.properties);
  if (body === undefined || body === null) return fromUrl;
  if (!isJsonObject(body)) throw invalid(`The body of a GET must be an object, not ${quote(body)}`);

  const given = Object.entries(body).filter(([, value]) => value !== null);
  const duplicate = given.find(([name]) => Object.hasOwn(fromUrl, name));
  if (duplicate) throw invalid(`${duplicate[0]} is given both in the URL and in the body`);
  return { ...fromUrl, ...Object.fromEntries(given) };
}

function parseQueryString(search: string, declared: Record<string, SchemaObject>): JsonObject {
  const parameters: JsonObject = {};
  const lists = new Map<string, ListBuilder>();

  for (const [rawName, value] of new URLSearchParams(search)) {
    const [, name = "", index, key] = PARAMETER_NAME.exec(rawName) ?? [];
    const schema = Object.hasOwn(declared, name) ? declared[name] : undefined;
    const isList = schema?.items !== undefined;
    const keys = Object.keys(schema?.items?.properties ?? {});
    const isKnown = isList
      ? keys.includes(key ?? "") || (!key && keys.length === 0)
      : rawName === name;
    if (!schema || !isKnown) {
      const known = Object.keys(declared).join(", ") || "none";
      throw invalid(`Unknown parameter ${quote(rawName)}; this route accepts: ${known}`);
    }
    requireStorableText(value, rawName);

    if (isList) {
      const list = lists.get(name) ?? new ListBuilder();
      lists.set(name, list);
      list.add({ rawName, index, key }, value);
    } else {
      if (Object.hasOwn(parameters, name)) throw invalid(`${name} may be given only once`);
      parameters[name] = value;
    }
  }
  for (const [name, list] of lists) parameters[name] = list.items();
  return parameters;
}

/** Repeated keys pair up by position: the n-th `q.op` belongs to the n-th `q.field`. */
class ListBuilder {
  readonly #positional = new Map<number, JsonValue>();
  readonly #indexed = new Map<number, JsonValue>();
  readonly #timesSeen = new Map<string, number>();

  add(name: { rawName: string; index?: string; key?: string }, value: string): void {
    const { rawName, index, key } = name;
    const timesSeen = this.#timesSeen.get(rawName) ?? 0;
    this.#timesSeen.set(rawName, timesSeen + 1);
    if (index !== undefined && timesSeen > 0) throw invalid(`${rawName} may be given only once`);

    const items = index === undefined ? this.#positional : this.#indexed;
    const position = index === undefined ? timesSeen : Number(index);
    const item = items.get(position);
    items.set(position, key ? { ...(isJsonObject(item) ? item : {}), [key]: value } : value);
  }

  items(): JsonValue[] {
    const indexed = [...this.#indexed].sort(([a], [b]) => a - b).map(([, item]) => item);
    return [...this.#positional.values(), ...indexed];
  }
}

/**
 * Encodes all parameters as a query string, for links. This is the inverse of `gatherParameters`.
 */
export function toQueryString(parameters: object): string {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) {
    if (!Array.isArray(value)) search.append(name, textOf(value));
    else for (const [index, item] of value.entries()) appendItem(search, name, index, item);
  }
  return search.toString();
}

function appendItem(search: URLSearchParams, name: string, index: number, item: JsonValue): void {
  if (!isJsonObject(item)) {
    search.append(name, textOf(item));
    return;
  }
  for (const [key, value] of Object.entries(item)) {
    if (value !== null) search.append(`${name}[${index}].${key}`, textOf(value));
  }
}

/** Formats a value from a JSON body as a Python client would write it in a URL. */
export function textOf(value: JsonValue): string {
  if (typeof value === "boolean") return value ? "True" : "False";
  return String(value);
}
