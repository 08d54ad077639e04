/** Parses a field of a definition, which is a path, a list of paths, or `{fields, plugin}`. */
import type { YamlValue } from "../config/yaml-file.ts";
import { parsePath } from "../dialects/path.ts";
import { isErrorKind } from "../model/errors.ts";
import { isJsonObject, type JsonValue } from "../model/json.ts";
import { readPlugin } from "./plugins.ts";

/** A field returns all the values that it matches in a notification, including nulls. */
export type Field = (document: JsonValue) => JsonValue[];

export function readField(node: YamlValue): Field {
  const isMapping = isJsonObject(node.value);
  const texts = isMapping ? node.get("fields") : node;
  if (texts.oneOrMany().length === 0) throw texts.mustBe("a path, or a list of paths");
  const paths = texts.oneOrMany().map((text) => text.parsed(parsePath));
  const matchesIn = (document: JsonValue) => paths.flatMap((path) => path(document));

  if (!isMapping || !node.get("plugin").isGiven) {
    return (document) => matchesIn(document).map(({ value }) => value);
  }
  const plugin = readPlugin(node.get("plugin"));
  return (document) => plugin(matchesIn(document).filter(({ value }) => value !== null));
}

export function fieldOf(...texts: string[]): Field {
  const paths = texts.map(parsePath);
  return (document) => paths.flatMap((path) => path(document).map(({ value }) => value));
}

/** Returns the first value that is not null. Zero, false and the empty string count as values. */
export function firstValue(field: Field | undefined, document: JsonValue): JsonValue {
  return field?.(document).find((value) => value !== null) ?? null;
}

/** Text with a leading `$`, a backtick or a quote can only be a path. */
const PATH_SYMBOL = /^\s*\$|[`'"]/;

/**
 * Reads a name, type or unit, which may be a path or literal text such as `%`. If both readings are
 * possible, both are returned, and the text is used when the path matches nothing.
 */
export function readPathOrText(node: YamlValue): { field: Field; text: string | undefined } {
  if (typeof node.value === "object" && node.isGiven)
    return { field: readField(node), text: undefined };
  const text = node.text();
  if (PATH_SYMBOL.test(text)) return { field: readField(node), text: undefined };
  try {
    return { field: /^[\d.]+$/.test(text) ? () => [] : readField(node), text };
  } catch (error) {
    if (!isErrorKind(error, "misconfigured")) throw error;
    return { field: () => [], text };
  }
}
