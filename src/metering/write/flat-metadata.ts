/**
 * Flattens metadata for the `metadata` table, so that reading a path is a single key lookup.
 *
 *     input:  {"image": {"name": "cirros"}, "cores": 2}
 *     shown:  {"cores": "2", "image.name": "cirros"}      every value as the API displays it
 *     typed:  {"cores": 2}                                the values that are not strings
 */
import {
  isJsonObject,
  type JsonObject,
  type JsonValue,
  quoteJson,
  stringifyJson,
} from "../../model/json.ts";
import { pythonText } from "../../wire/python-text.ts";

/** Both fields are JSON with sorted keys, so that equal metadata gives equal text. */
export interface FlatMetadata {
  shown: string;
  typed: string | null;
}

type Entry = [path: string, value: JsonValue];

export function flattenMetadata(document: JsonObject): FlatMetadata {
  const shown: string[] = [];
  const typed: string[] = [];
  for (const [path, value] of valuesByPath(document, "")) {
    shown.push(memberText(path, pythonText(value)));
    if (typeof value === "string") continue;
    for (const entry of withListItems([path, value])) typed.push(memberText(...entry));
  }
  return { shown: objectText(shown), typed: typed.length > 0 ? objectText(typed) : null };
}

/** A dot in a key means nesting, so the key `a.b` replaces a plain value at `a`. */
function valuesByPath(object: JsonObject, prefix: string): Entry[] {
  const leaves: Entry[] = [];
  if (!addLeaves(object, prefix, leaves)) return leaves;
  const values = new Map(leaves);
  for (const path of [...values.keys()]) {
    let dot = path.indexOf(".", prefix.length);
    for (; dot !== -1; dot = path.indexOf(".", dot + 1)) values.delete(path.slice(0, dot));
  }
  return [...values];
}

/** Returns whether any key has a dot. If none has, the paths cannot conflict. */
function addLeaves(object: JsonObject, prefix: string, leaves: Entry[]): boolean {
  let hasDot = false;
  for (const key in object) {
    const value = object[key] ?? null;
    if (key.includes(".")) hasDot = true;
    if (!isJsonObject(value)) leaves.push([prefix + key, value]);
    else if (addLeaves(value, `${prefix}${key}.`, leaves)) hasDot = true;
  }
  return hasDot;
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

function memberText(path: string, value: JsonValue): string {
  return `${quoteJson(path)}:${typeof value === "string" ? quoteJson(value) : stringifyJson(value)}`;
}

function objectText(members: string[]): string {
  return `{${members.sort().join(",")}}`;
}
