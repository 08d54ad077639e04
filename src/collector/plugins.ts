/** A plugin computes a field's value from all the matches of the field's paths. */
import type { YamlValue } from "../config/yaml-file.ts";
import type { Match } from "../dialects/path.ts";
import { splitSegment } from "../dialects/python-regex.ts";
import { parseInstant, secondsBetween } from "../model/instant.ts";
import type { JsonValue } from "../model/json.ts";
import { toFloat } from "../wire/python-json.ts";
import { pythonText } from "../wire/python-text.ts";

export type Plugin = (matches: Match[]) => JsonValue[];

const PLUGINS = { split, bitfield, timedelta, map };

/** Reads `plugin: name`, or `plugin: {name, parameters}`. */
export function readPlugin(plugin: YamlValue): Plugin {
  const isBare = typeof plugin.value === "string";
  const name = (isBare ? plugin : plugin.get("name")).oneOf(
    Object.keys(PLUGINS) as (keyof typeof PLUGINS)[],
  );
  return PLUGINS[name](isBare ? plugin.asAbsent() : plugin.get("parameters"));
}

function split(parameters: YamlValue): Plugin {
  const separator = parameters.get("separator").optionalText() || ".";
  const segment = parameters.get("segment").integer(0);
  const maxSplits = parameters.get("max_split").integer(-1);
  return (matches) =>
    matches.map(
      ({ value }) => splitSegment(pythonText(value), separator, segment, maxSplits) ?? null,
    );
}

function bitfield(parameters: YamlValue): Plugin {
  const initial = BigInt(parameters.get("initial_bitfield").integer(0));
  const flags = parameters
    .get("flags")
    .oneOrMany()
    .map((flag) => {
      const bit = flag.get("bit").integer(undefined, 0);
      if (bit > 62) throw flag.get("bit").mustBe("a whole number from 0 to 62");
      const wanted = flag.get("value").value as JsonValue | undefined;
      const isWanted = (value: JsonValue) =>
        wanted === undefined ||
        (typeof value === typeof wanted && pythonText(value) === pythonText(wanted));
      return { path: flag.get("path").text(), mask: 1n << BigInt(bit), isWanted };
    });
  return (matches) => {
    const setFlags = flags.filter((flag) =>
      matches.some(({ path, value }) => path === flag.path && flag.isWanted(value)),
    );
    return [setFlags.reduce((bits, { mask }) => bits | mask, initial)];
  };
}

function timedelta(): Plugin {
  return (matches) => {
    const [start, end, ...more] = matches.map(({ value }) => parseInstant(pythonText(value)));
    if (start === undefined || end === undefined || more.length > 0) return [null];
    return [toFloat(Math.abs(secondsBetween(start, end)))];
  };
}

function map(parameters: YamlValue): Plugin {
  const isCaseSensitive = parameters.get("case_sensitive").boolean(true);
  const keyOf = (text: string) => (isCaseSensitive ? text : text.toLowerCase());
  const entries = parameters.get("values").entries();
  const values = new Map(entries.map(([key, value]) => [keyOf(key), value.value as JsonValue]));
  const fallback = (parameters.get("default").value ?? null) as JsonValue;
  // A key that YAML parses as a boolean arrives here as "true" or "false".
  const find = (value: JsonValue) =>
    values.get(keyOf(pythonText(value))) ??
    (typeof value === "boolean" ? values.get(String(value)) : undefined);
  return (matches) => matches.map(({ value }) => find(value) ?? fallback);
}
