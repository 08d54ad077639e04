/** JSON schemas for requests, with messages that name the field and the value refused. */
import { Ajv, type ErrorObject, type SchemaObject, type ValidateFunction } from "ajv";
import { invalid, quote } from "../../model/errors.ts";

export interface Schema<Value> {
  json: SchemaObject;
  /**
   * @param what names the whole value in a message, such as "The body"
   * @param path where the value stands, if it is a part of something larger
   */
  check(value: unknown, what: string, path?: string): Value;
}

const AJV = new Ajv({ verbose: true, allowUnionTypes: true, strictNumbers: false });

/** Each `description` in the schema completes "… must be". */
export function schema<Value>(json: SchemaObject): Schema<Value> {
  let validate: ValidateFunction<Value> | undefined;
  return {
    json,
    check(value, what, path = "") {
      validate ??= AJV.compile<Value>(json);
      if (validate(value)) return value;
      const [error] = validate.errors ?? [];
      throw invalid(error ? describe(error, what, path) : `${what} is not valid`);
    },
  };
}

/** An object without other keys than these. */
export function objectOf(properties: Record<string, SchemaObject>, required: string[] = []) {
  return {
    type: "object",
    description: "an object",
    properties,
    required,
    additionalProperties: false,
  };
}

export function listOf(items: SchemaObject, more: SchemaObject = {}): SchemaObject {
  return { type: "array", description: "a list", items, ...more };
}

/** Null counts as not given. */
export function orNull(json: SchemaObject): SchemaObject {
  return {
    ...json,
    type: [json.type, "null"].flat(),
    ...(json.enum && { enum: [...json.enum, null] }),
  };
}

export const TEXT = { type: "string", description: "a string" };

export function oneOf(words: readonly string[]): SchemaObject {
  return { type: "string", enum: words, description: `one of ${words.join(", ")}` };
}

/** In a URL every value is text, and the clients send numbers as text in bodies too. */
export function wholeNumber(least: 0 | 1): SchemaObject {
  return {
    type: ["integer", "string"],
    description: `a whole number of at least ${least}`,
    minimum: least,
    pattern: least === 0 ? "^\\d+$" : "^0*[1-9]\\d*$",
  };
}

function describe(error: ErrorObject, what: string, path: string): string {
  const place = placeOf(path + error.instancePath);
  const inPlace = (key: string) => (place ? `${place}.${key}` : key);
  if (error.keyword === "required") return `${inPlace(error.params.missingProperty)} is required`;
  if (error.keyword === "additionalProperties") {
    const known = Object.keys(error.parentSchema?.properties ?? {}).join(", ") || "none";
    const unknown = quote(inPlace(error.params.additionalProperty));
    return `${unknown} is unknown; the ones that can be given are: ${known}`;
  }
  const expected = error.parentSchema?.description;
  if (!expected) return `${place || what} ${error.message}`;
  return `${place || what} must be ${expected}, not ${quote(error.data)}`;
}

/** `/q/0/field` becomes `q[0].field`. */
function placeOf(pointer: string): string {
  return pointer
    .replace(/\/(\d+)(?=\/|$)/g, "[$1]")
    .replaceAll("/", ".")
    .replace(/^\./, "");
}
