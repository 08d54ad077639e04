/**
 * Flattens metadata for the `metadata` table, so that reading a path is a single key lookup.
 *
 *     input:  {"image": {"name": "cirros"}, "cores": 2}
 *     shown:  {"cores": "2", "image.name": "cirros"}      every value as the API displays it
 *     typed:  {"cores": 2}                                the values that are not strings
 */
import { isJsonObject, type JsonObject, type JsonValue, stringifyJson } from "../../model/json.ts";
import { pythonText } from "../../wire/python-text.ts";

/** Both fields are JSON with sorted keys, so that equal metadata gives equal text. */
export interface FlatMetadata {
  shown: string;
  typed: string | null;
}

type Entry = [path: string, value: JsonValue];

export function flattenMetadata(document: JsonObject): FlatMetadata {
  const values = valuesByPath(document, "");
  const shown = values.map(([path, value]): Entry => [path, pythonText(value)]);
  const typed = values.filter(([, value]) => typeof value !== "string").flatMap(withListItems);
  return { shown: objectText(shown), typed: typed.length > 0 ? objectText(typed) : null };
}

/** A dot in a key means nesting, so the key `a.b` replaces a plain value at `a`. */
function valuesByPath(object: JsonObject, prefix: string): Entry[] {
  const values = new Map(leavesOf(object, prefix));
  for (const path of [...values.keys()]) {
    let dot = path.indexOf(".", prefix.length);
    for (; dot !== -1; dot = path.indexOf(".", dot + 1)) values.delete(path.slice(0, dot));
  }
  return [...values];
}

function leavesOf(object: JsonObject, prefix: string): Entry[] {
  return Object.entries(object).flatMap(([key, value]): Entry[] =>
    isJsonObject(value) ? leavesOf(value, `${prefix}${key}.`) : [[prefix + key, value]],
  );
}

/**
 * Adds a path for each list item. The list itself stays as `[]`, so that filters do not mistake its
 * text in `shown` for a string value.
 */
function withListItems([path, value]: Entry): Entry[] {
  if (isJsonObject(value)) return valuesByPath(value, `${path}.`).flatMap(withListItems);
  if (!Array.isArray(value)) return [[path, value]];
  const items = value.flatMap((item, index) => withListItems([`${path}[${index}]`, item]));
  return [[path, []], ...items];
}

function objectText(entries: Entry[]): string {
  const members = entries.map(([path, value]) => `${JSON.stringify(path)}:${stringifyJson(value)}`);
  return `{${members.sort().join(",")}}`;
}
