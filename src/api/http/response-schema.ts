/**
 * Building blocks for the JSON schemas of responses. These schemas only describe responses in the
 * OpenAPI document; the server does not validate against them. Request schemas are in `schema.ts`.
 */
import type { SchemaObject } from "ajv";

type Fields = Record<string, SchemaObject>;

/** The OpenAPI document lists a named schema once, under `components`, and refers to it by name. */
export class NamedSchema {
  readonly name: string;
  readonly definition: SchemaObject;

  constructor(name: string, definition: SchemaObject) {
    this.name = name;
    this.definition = definition;
  }
}

export function named(name: string, definition: SchemaObject): SchemaObject {
  return new NamedSchema(name, definition) as SchemaObject;
}

export function list(items: SchemaObject): SchemaObject {
  return { type: "array", items };
}

/** Describes an object that has these fields and no others. */
export function record(required: Fields, optional: Fields = {}): SchemaObject {
  return {
    type: "object",
    properties: { ...required, ...optional },
    required: Object.keys(required),
    additionalProperties: false,
  };
}

/** Gives several fields the same schema. */
export function each(names: string[], schema: SchemaObject): Fields {
  return Object.fromEntries(names.map((name) => [name, schema]));
}

export const STRING = { type: "string" };
export const NULLABLE_STRING = { type: ["string", "null"] };
export const NUMBER = { type: "number" };
export const NULLABLE_NUMBER = { type: ["number", "null"] };
export const BOOLEAN = { type: "boolean" };
export const OBJECT = { type: "object" };
export const STRING_MAP = { type: "object", additionalProperties: STRING };
export const TIME = {
  type: "string",
  pattern: "^\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d(\\.\\d{6})?$",
};
export const NULLABLE_TIME = { ...TIME, ...NULLABLE_STRING };
export const OWNER_FIELDS = each(["project_id", "user_id"], NULLABLE_STRING);
