/** Loads the built-in triggers and those in `[DEFAULT] triggers_cfg_file`. */
import type { Settings } from "../../config/options.ts";
import { packagePath } from "../../config/package-path.ts";
import { readYamlFile, type YamlValue } from "../../config/yaml-file.ts";
import { parseExpression } from "../../dialects/expression.ts";
import { compileGlob, compileGlobs } from "../../dialects/glob.ts";
import { invalid, quote } from "../../model/errors.ts";
import { SECOND } from "../../model/instant.ts";
import { METER_TYPES, requireName } from "../../model/sample.ts";
import { pythonText } from "../../wire/python-text.ts";
import { atLeastOne } from "../pipeline-file.ts";
import type { Operation, Template, Trigger } from "./trigger.ts";

const BUILT_IN_FILE = "src/pipeline/triggers/built-in.yaml";
const MAX_SECONDS = 10 ** 9;

export function loadTriggers({ DEFAULT, limits }: Settings): Trigger[] {
  const file = DEFAULT.triggers_cfg_file;
  const custom =
    file === undefined ? undefined : readYamlFile(file).allowOnly(["triggers", "built_in"]);
  const builtIn =
    (custom?.get("built_in").boolean(true) ?? true)
      ? readYamlFile(packagePath(BUILT_IN_FILE))
      : undefined;
  const triggers = new Map<string, Trigger>();
  for (const entry of [builtIn, custom].flatMap(
    (root) => root?.get("triggers").oneOrMany() ?? [],
  )) {
    const trigger = readTrigger(entry, limits.stream_events);
    if (triggers.has(trigger.name))
      throw entry.error(`duplicate trigger name ${quote(trigger.name)}`);
    triggers.set(trigger.name, trigger);
  }
  return [...triggers.values()];
}

const optionalExpression = (node: YamlValue) =>
  node.isGiven ? node.parsed(parseExpression) : undefined;

function readTrigger(entry: YamlValue, maxEvents: number): Trigger {
  entry.allowOnly([
    "name",
    "events",
    "where",
    "key",
    "fire_when",
    "expire_after",
    "on_fire",
    "on_expire",
  ]);
  const name = entry.get("name").text();
  if (!/^[\w.-]{1,100}$/.test(name))
    throw entry.get("name").mustBe("up to 100 letters, digits, dots, _ and -");
  const firing = readFiring(entry.get("fire_when"), maxEvents);
  if (!firing && entry.get("on_expire").isGiven)
    throw entry
      .get("on_expire")
      .error("on_expire requires fire_when, because streams fire immediately without it");
  return {
    name,
    matchesType: compileGlobs(atLeastOne(entry.get("events")).map((pattern) => pattern.text())),
    condition: optionalExpression(entry.get("where")),
    key: entry
      .get("key")
      .oneOrMany()
      .map((trait) => trait.text()),
    firing,
    expireAfter: readSeconds(
      entry.get("expire_after"),
      firing && "within" in firing ? Number(firing.within / SECOND) : 3600,
    ),
    onFire: entry.get("on_fire").oneOrMany().map(readOperation),
    onExpire: entry.get("on_expire").oneOrMany().map(readOperation),
  };
}

function readSeconds(node: YamlValue, fallback?: number): bigint {
  const seconds = node.integer(fallback, 1);
  if (seconds > MAX_SECONDS) throw node.mustBe(`at most ${MAX_SECONDS} seconds`);
  return BigInt(seconds) * SECOND;
}

function readFiring(node: YamlValue, maxEvents: number): Trigger["firing"] {
  if (!node.isGiven) return undefined;
  if (node.get("events").isGiven) {
    return {
      requiredTypes: atLeastOne(node.allowOnly(["events"]).get("events")).map((pattern) =>
        compileGlob(pattern.text()),
      ),
    };
  }
  const count = node.allowOnly(["events", "count", "within"]).get("count").integer(undefined, 1);
  if (count > maxEvents)
    throw node.get("count").mustBe(`at most ${maxEvents} ([limits] stream_events)`);
  return { count, within: readSeconds(node.get("within")) };
}

function readOperation(entry: YamlValue): Operation {
  const condition = optionalExpression(entry.allowOnly(["if", "event", "sample"]).get("if"));
  const [event, sample] = [entry.get("event"), entry.get("sample")];
  if (event.isGiven === sample.isGiven)
    throw entry.error("an operation must have either an event or a sample");
  const fieldsOf = (node: YamlValue) =>
    (node.isGiven ? node.entries() : []).map(([name, text]): [string, Template] => [
      name,
      text.parsed(parseTemplate),
    ]);

  if (event.isGiven) {
    event.allowOnly(["type", "traits"]);
    return {
      kind: "event",
      condition,
      type: event.get("type").parsed(parseTemplate),
      fields: fieldsOf(event.get("traits")),
    };
  }
  sample.allowOnly(["name", "type", "unit", "volume", "resource_id", "metadata"]);
  return {
    kind: "sample",
    condition,
    name: sample.get("name").parsed(parseTemplate),
    type: sample.get("type").oneOf(METER_TYPES),
    unit: sample.get("unit").parsed((text) => requireName(text, "unit")),
    volume: sample.get("volume").parsed(parseExpression),
    resourceId: sample.get("resource_id").isGiven
      ? sample.get("resource_id").parsed(parseTemplate)
      : undefined,
    fields: fieldsOf(sample.get("metadata")),
  };
}

/** Parses text with `{expression}` placeholders. A lone placeholder keeps its value's type. */
function parseTemplate(text: string): Template {
  const parts = text.split(/\{([^{}]*)\}/).flatMap((piece, index): Template[] => {
    if (index % 2 === 1) return [parseExpression(piece).evaluate];
    if (/[{}]/.test(piece)) throw invalid(`unbalanced braces in ${quote(text)}`);
    return piece === "" ? [] : [() => piece];
  });
  return (values) => {
    const filled = parts.map((part) => part(values));
    if (filled.length === 1) return filled[0] ?? null;
    return filled.includes(null) ? null : filled.map(pythonText).join("");
  };
}
