/** Validates requests against JSON schemas. An error names the field and the rejected value. */
import { Ajv, type ErrorObject, type SchemaObject, type ValidateFunction } from "ajv";
import { invalid, quote } from "../../model/errors.ts";

export interface Schema<Value> {
  json: SchemaObject;
  /**
   * @param what names the whole value in a message, such as "The body"
   * @param path the location of the value, if it is part of a larger value
   */
  check(value: unknown, what: string, path?: string): Value;
}

const AJV = new Ajv({ verbose: true, allowUnionTypes: true, strictNumbers: false });

/** Each `description` in the schema must complete the error message "<field> must be …". */
export function schema<Value>(json: SchemaObject): Schema<Value> {
  let validate: ValidateFunction<Value> | undefined;
  return {
    json,
    check(value, what, path = "") {
      validate ??= AJV.compile<Value>(json);
      if (validate(value)) return value;
      const [error] = validate.errors ?? [];
      throw invalid(error ? describeError(error, what, path) : `${what} is not valid`);
    },
  };
}

/** Describes an object that has these properties and no others. */
export function objectOf(properties: Record<string, SchemaObject>, required: string[] = []) {
  return {
    type: "object",
    description: "an object",
    properties,
    required,
    additionalProperties: false,
  };
}

export function listOf(items: SchemaObject, keywords: SchemaObject = {}): SchemaObject {
  return { type: "array", description: "a list", items, ...keywords };
}

/** Also allows null, which handlers treat as a missing value. */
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

/**
 * Also allows digits in a string, because URL values are strings and clients send numbers as
 * strings in bodies too.
 */
export function wholeNumber(min: 0 | 1): SchemaObject {
  return {
    type: ["integer", "string"],
    description: `a whole number of at least ${min}`,
    minimum: min,
    pattern: min === 0 ? "^\\d+$" : "^0*[1-9]\\d*$",
  };
}

function describeError(error: ErrorObject, what: string, path: string): string {
  const location = formatPointer(path + error.instancePath);
  const locationOf = (key: string) => (location ? `${location}.${key}` : key);
  if (error.keyword === "required")
    return `${locationOf(error.params.missingProperty)} is required`;
  if (error.keyword === "additionalProperties") {
    const known = Object.keys(error.parentSchema?.properties ?? {}).join(", ") || "none";
    const unknown = quote(locationOf(error.params.additionalProperty));
    return `Unknown field ${unknown}; the accepted fields are: ${known}`;
  }
  const expected = error.parentSchema?.description;
  if (!expected) return `${location || what} ${error.message}`;
  return `${location || what} must be ${expected}, not ${quote(error.data)}`;
}

/** `/q/0/field` becomes `q[0].field`. */
function formatPointer(pointer: string): string {
  return pointer
    .replace(/\/(\d+)(?=\/|$)/g, "[$1]")
    .replaceAll("/", ".")
    .replace(/^\./, "");
}
