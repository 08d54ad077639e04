/** Parses a field of a definition, which is a path, a list of paths, or `{fields, plugin}`. */
import type { YamlValue } from "../config/yaml-file.ts";
import { parsePath } from "../dialects/path.ts";
import { isErrorKind } from "../model/errors.ts";
import { isJsonObject, type JsonValue, memberOf } from "../model/json.ts";
import { readPlugin } from "./plugins.ts";

/** A field finds values in a notification. */
export interface Field {
  /** Returns all the values that match, including nulls. */
  all(document: JsonValue): JsonValue[];
  /** Returns the first value that is not null. Zero, false and the empty string count as values. */
  first(document: JsonValue): JsonValue;
}

export function readField(node: YamlValue): Field {
  const isMapping = isJsonObject(node.value);
  const texts = isMapping ? node.get("fields") : node;
  if (texts.oneOrMany().length === 0) throw texts.mustBe("a path, or a list of paths");
  if (!isMapping || !node.get("plugin").isGiven) {
    return anyOf(texts.oneOrMany().map((text) => text.parsed(fieldOfPath)));
  }
  const paths = texts.oneOrMany().map((text) => text.parsed(parsePath));
  const plugin = readPlugin(node.get("plugin"));
  return computedField((document) =>
    plugin(paths.flatMap((path) => path(document)).filter(({ value }) => value !== null)),
  );
}

export function fieldOf(...texts: string[]): Field {
  return anyOf(texts.map(fieldOfPath));
}

function computedField(all: Field["all"]): Field {
  return { all, first: (document) => all(document).find((value) => value !== null) ?? null };
}

const PLAIN_PATH = /^(?:\$\.)?([A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*)$/;

/** Nearly all paths only name keys. Following those directly avoids a list of matches for each step. */
function fieldOfPath(text: string): Field {
  const path = parsePath(text);
  const field = computedField((document) => path(document).map(({ value }) => value));
  const keys = PLAIN_PATH.exec(text)?.[1]?.split(".");
  if (!keys) return field;
  return {
    all: field.all,
    first(document) {
      let value: JsonValue | undefined = document;
      for (const key of keys) value = memberOf(value, key);
      return value ?? null;
    },
  };
}

function anyOf(fields: readonly Field[]): Field {
  return {
    all: (document) => fields.flatMap((field) => field.all(document)),
    first(document) {
      for (const field of fields) {
        const value = field.first(document);
        if (value !== null) return value;
      }
      return null;
    },
  };
}

const NO_FIELD = anyOf([]);

export function firstValue(field: Field | undefined, document: JsonValue): JsonValue {
  return field ? field.first(document) : null;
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
    return { field: /^[\d.]+$/.test(text) ? NO_FIELD : readField(node), text };
  } catch (error) {
    if (!isErrorKind(error, "misconfigured")) throw error;
    return { field: NO_FIELD, text };
  }
}
