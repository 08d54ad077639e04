import { XMLParser } from "fast-xml-parser";
import type { JsonValue } from "../model/json.ts";

/** Leaves are strings, attributes are `@name`, and an element that repeats is a list. Throws if it is not XML. */
export function parseXml(text: string, { dropsPrefixes = false } = {}): JsonValue {
  const parser = new XMLParser({
    ignoreAttributes: false,
    attributeNamePrefix: "@",
    parseTagValue: false,
    ignoreDeclaration: true,
    htmlEntities: true,
    removeNSPrefix: dropsPrefixes,
  });
  return parser.parse(text, true);
}

export function oneOrMany(value: JsonValue | undefined): JsonValue[] {
  if (value === undefined || value === null) return [];
  return Array.isArray(value) ? value : [value];
}
