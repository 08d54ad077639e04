import { XMLParser } from "fast-xml-parser";
import type { JsonValue } from "../model/json.ts";

/**
 * Parses XML, and throws if it is malformed. Leaves become strings, attributes become `@name` keys,
 * and a repeated element becomes a list.
 */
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
