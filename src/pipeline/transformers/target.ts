/** Parses the `source` and `target` parameters, which rename and scale a derived sample. */
import { LRUCache } from "lru-cache";
import type { YamlValue } from "../../config/yaml-file.ts";
import { requireNumber } from "../../dialects/expression/operators.ts";
import { type Expression, parseExpression } from "../../dialects/expression.ts";
import { compileRegex, compileSubstitution } from "../../dialects/python-regex.ts";
import { invalid, quote } from "../../model/errors.ts";
import { formatInstant } from "../../model/instant.ts";
import type { JsonObject } from "../../model/json.ts";
import { METER_TYPES, type Sample } from "../../model/sample.ts";
import type { Change } from "./transformer.ts";

const FIELDS = {
  volume: (sample: Sample) => sample.volume,
  name: (sample: Sample) => sample.meter,
  unit: (sample: Sample) => sample.unit,
  type: (sample: Sample) => sample.type,
  user_id: (sample: Sample) => sample.userId,
  project_id: (sample: Sample) => sample.projectId,
  resource_id: (sample: Sample) => sample.resourceId,
  timestamp: (sample: Sample) => formatInstant(sample.timestamp),
  source: (sample: Sample) => sample.source,
  resource_metadata: (sample: Sample) => sample.metadata.document,
};
type FieldName = keyof typeof FIELDS;
const FIELD_NAMES = Object.keys(FIELDS) as FieldName[];

/** Returns the sample's fields under the names that expressions use. */
export function fieldsOf(sample: Sample, names: readonly string[] = FIELD_NAMES): JsonObject {
  return Object.fromEntries(names.map((name) => [name, FIELDS[name as FieldName](sample)]));
}

/** Returns a function that sets the derived sample's name, unit and type, and caps its volume. */
export function readTarget(
  parameters: YamlValue,
): (input: Sample, volume: number) => Required<Omit<Change, "timestamp">> {
  const target = parameters.get("target");
  const [meterOf, unitOf] = [readRenaming(parameters, "name"), readRenaming(parameters, "unit")];
  const type = target.get("type").isGiven ? target.get("type").oneOf(METER_TYPES) : undefined;
  const max = (target.get("max").isGiven && target.get("max").number()) || Number.POSITIVE_INFINITY;
  return (input, volume) => ({
    meter: meterOf(input.meter),
    unit: unitOf(input.unit),
    type: type ?? input.type,
    volume: Math.min(volume, max),
  });
}

/** Every poll has the same few names, and a cached result also keeps its hash for later lookups. */
const MAX_RENAMED = 1000;

function readRenaming(parameters: YamlValue, field: "name" | "unit"): (text: string) => string {
  const from = parameters.get("source").get("map_from").get(field);
  const to = parameters.get("target").get("map_to").get(field);
  if (from.isGiven && to.isGiven) {
    from.parsed(compileRegex);
    const rename = to.parsed((replacement) => compileSubstitution(from.text(), replacement));
    const renamed = new LRUCache<string, string>({ max: MAX_RENAMED, memoMethod: rename });
    return (text) => renamed.memo(text);
  }
  const fixed = parameters.get("target").get(field).optionalText();
  return (text) => fixed ?? text;
}

export interface Scale {
  evaluate(sample: Sample): number;
  /** If true, `evaluate` returns the scaled volume. Otherwise it returns a factor. */
  usesVolume: boolean;
}

/** Parses `target.scale`, if it is set. A plain number means `volume * number`. */
export function readScale(parameters: YamlValue): Scale | undefined {
  const scale = parameters.get("target").get("scale");
  if (!scale.value) return undefined;
  if (typeof scale.value === "number") {
    const factor = scale.number();
    return { usesVolume: true, evaluate: ({ volume }) => volume * factor };
  }
  const { evaluate, names } = scale.parsed(parseScale);
  return {
    usesVolume: names.includes("volume"),
    evaluate: (sample) => requireNumber(evaluate(fieldsOf(sample, names))),
  };
}

function parseScale(text: string): Expression {
  const expression = parseExpression(text);
  const unknown = expression.names.find((name) => !Object.hasOwn(FIELDS, name));
  if (unknown === undefined) return expression;
  throw invalid(`unknown name ${quote(unknown)}; use ${FIELD_NAMES.join(", ")}`);
}

export function scaledVolume(sample: Sample, scale: Scale | undefined): number {
  if (!scale) return sample.volume;
  return scale.evaluate(sample) * (scale.usesVolume ? 1 : sample.volume);
}
