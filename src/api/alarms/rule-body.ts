/** Reads the rule of a posted alarm, and fills in its defaults. */

import {
  type Comparison,
  type Leaf,
  type Rule,
  type RuleTerm,
  STATISTICS,
  type ThresholdRule,
  type Tree,
} from "../../alarms/rules.ts";
import { requireSampleTerms } from "../../alarms/sample-filter.ts";
import type { Limits } from "../../config/options.ts";
import { invalid, quote } from "../../model/errors.ts";
import { isJsonObject, type JsonValue } from "../../model/json.ts";
import { parseJson } from "../../model/json-text.ts";
import { requireName, requireVolume } from "../../model/sample.ts";
import { OPERATORS, type Operator } from "../../query/filter.ts";
import { parseTypedLiteral, VALUE_TYPES } from "../../query/literals.ts";
import { textOf } from "../http/parameters.ts";
import { listOf, oneOf, type Schema, schema, TEXT } from "../http/schema.ts";
import {
  BOOLEAN,
  fieldsOf,
  LOOSE_TEXT,
  type LooseText,
  NUMBER,
  type Optional,
  readBoolean,
  readInteger,
} from "./values.ts";

type SentTerm = { field: string; value: LooseText } & Optional<{ op: Operator | ""; type: string }>;
type SentComparison = { threshold: number | string } & Optional<{ comparison_operator: Operator }>;
type SentGnocchi = SentComparison & { aggregation_method: string } & Optional<
    Record<"granularity" | "evaluation_periods", number | string>
  >;
type SentThreshold = SentComparison & { meter_name: string } & Optional<{
    statistic: ThresholdRule["statistic"];
    period: number | string;
    evaluation_periods: number | string;
    exclude_outliers: boolean | string;
    query: SentTerm[];
  }>;

const NAME = { ...TEXT, minLength: 1, description: "a string that is not empty" };
const orEmpty = (words: readonly string[]) => ({ ...oneOf(words), enum: [...words, ""] });
const TERMS = listOf(
  fieldsOf(
    { field: NAME, value: LOOSE_TEXT },
    { op: orEmpty(OPERATORS), type: orEmpty(VALUE_TYPES) },
  ),
);
const COMPARISON = { comparison_operator: oneOf(OPERATORS) };

function gnocchiFields(required: Parameters<typeof fieldsOf>[0]) {
  return fieldsOf(
    { ...required, aggregation_method: NAME, threshold: NUMBER },
    { ...COMPARISON, granularity: NUMBER, evaluation_periods: NUMBER },
  );
}

/** @param path where the rule stands in the body */
type Reader<Read> = (value: unknown, path: string) => Read;

function reader<Fields, Read>(
  declared: Schema<Fields>,
  read: (sent: Fields) => Read,
): Reader<Read> {
  return (value, path) => read(declared.check(value, path, path));
}

const LEAF_READERS: { [Type in Leaf["type"]]: Reader<Leaf & { type: Type }> } = {
  threshold: reader(
    schema<SentThreshold>(
      fieldsOf(
        { meter_name: NAME, threshold: NUMBER },
        {
          ...COMPARISON,
          statistic: oneOf(STATISTICS),
          period: NUMBER,
          evaluation_periods: NUMBER,
          exclude_outliers: BOOLEAN,
          query: TERMS,
        },
      ),
    ),
    (sent) => {
      const query = readTerms(sent.query);
      requireSampleTerms(query);
      return {
        type: "threshold",
        meter_name: requireName(sent.meter_name, "meter_name"),
        statistic: sent.statistic ?? "avg",
        ...readComparison(sent),
        period: readInteger(sent.period ?? 60, "period", 1),
        evaluation_periods: readInteger(sent.evaluation_periods ?? 1, "evaluation_periods", 1),
        exclude_outliers: readBoolean(sent.exclude_outliers ?? false, "exclude_outliers"),
        query,
      };
    },
  ),
  gnocchi_resources_threshold: reader(
    schema<SentGnocchi & Record<"metric" | "resource_id" | "resource_type", string>>(
      gnocchiFields({ metric: NAME, resource_id: NAME, resource_type: NAME }),
    ),
    (sent) => ({ type: "gnocchi_resources_threshold", ...sent, ...readGnocchi(sent) }),
  ),
  gnocchi_aggregation_by_metrics_threshold: reader(
    schema<SentGnocchi & { metrics: string[] }>(
      gnocchiFields({
        metrics: listOf(NAME, { minItems: 1, description: "a list of at least one id" }),
      }),
    ),
    (sent) => ({ type: "gnocchi_aggregation_by_metrics_threshold", ...sent, ...readGnocchi(sent) }),
  ),
  gnocchi_aggregation_by_resources_threshold: reader(
    schema<SentGnocchi & Record<"metric" | "resource_type" | "query", string>>(
      gnocchiFields({
        metric: NAME,
        resource_type: NAME,
        query: { ...TEXT, description: "text that holds JSON" },
      }),
    ),
    (sent) => {
      if (!isJsonObject(parseJson(sent.query, "query")))
        throw invalid(`query must hold a JSON object, not ${quote(sent.query)}`);
      return { type: "gnocchi_aggregation_by_resources_threshold", ...sent, ...readGnocchi(sent) };
    },
  ),
  prometheus: reader(
    schema<SentComparison & { query: string }>(
      fieldsOf({ query: NAME, threshold: NUMBER }, COMPARISON),
    ),
    (sent) => ({ type: "prometheus", query: sent.query, ...readComparison(sent) }),
  ),
};

const readEvent = reader(
  schema<Optional<{ event_type: string; query: SentTerm[] }>>(
    fieldsOf({}, { event_type: TEXT, query: TERMS }),
  ),
  (sent): Rule => ({
    type: "event",
    event_type: requireName(sent.event_type || "*", "event_type"),
    query: readTerms(sent.query),
  }),
);

const readCombination = reader(
  schema<{ alarm_ids: string[] } & Optional<{ operator: "and" | "or" }>>(
    fieldsOf({ alarm_ids: listOf(TEXT) }, { operator: oneOf(["and", "or"]) }),
  ),
  (sent): Rule => {
    const ids = [...new Set(sent.alarm_ids)];
    if (ids.length < 2) throw invalid("alarm_ids must hold at least two different alarms");
    return { type: "combination", operator: sent.operator ?? "and", alarm_ids: ids };
  },
);

const LEAF_TYPES = Object.keys(LEAF_READERS) as Leaf["type"][];
export const RULE_TYPES: Rule["type"][] = [...LEAF_TYPES, "combination", "composite", "event"];

export function readRule(type: Rule["type"], value: JsonValue, limits: Limits): Rule {
  const path = `${type}_rule`;
  if (type === "composite") return { type, tree: readTree(value, path, limits.filter_depth) };
  if (type === "event") return readEvent(value, path);
  return type === "combination" ? readCombination(value, path) : LEAF_READERS[type](value, path);
}

function readTree(node: JsonValue, path: string, levelsLeft: number): Tree {
  if (levelsLeft === 0) throw invalid("composite_rule has too many levels ([limits] filter_depth)");
  if (!isJsonObject(node)) throw invalid(`${path} must be an object, not ${quote(node)}`);
  const { type, ...fields } = node;
  if (type !== undefined) {
    const leafType = LEAF_TYPES.find((known) => known === type);
    if (leafType) return LEAF_READERS[leafType](fields, path);
    throw invalid(`${path}.type must be one of ${LEAF_TYPES.join(", ")}, not ${quote(type)}`);
  }
  const keys = Object.keys(node);
  const [operator] = keys;
  if (keys.length !== 1 || (operator !== "and" && operator !== "or")) {
    throw invalid(
      `${path} must have a type, or else one key, "and" or "or"; it has ${quote(keys.join(", "))}`,
    );
  }
  const items = node[operator];
  if (!Array.isArray(items) || items.length === 0) {
    throw invalid(`${path}.${operator} must be a list of at least one rule, not ${quote(items)}`);
  }
  const nodes = items.map((item, index) =>
    readTree(item, `${path}.${operator}[${index}]`, levelsLeft - 1),
  );
  return operator === "and" ? { and: nodes } : { or: nodes };
}

function readComparison(sent: SentComparison): Comparison {
  // Adding zero turns -0 into the 0 that is stored.
  return {
    comparison_operator: sent.comparison_operator ?? "eq",
    threshold: requireVolume(sent.threshold, "threshold") + 0,
  };
}

function readGnocchi(sent: SentGnocchi) {
  return {
    ...readComparison(sent),
    granularity: readInteger(sent.granularity ?? 60, "granularity", 1),
    evaluation_periods: readInteger(sent.evaluation_periods ?? 1, "evaluation_periods", 1),
  };
}

function readTerms(terms: SentTerm[] | null | undefined): RuleTerm[] {
  return (terms ?? []).map(({ field, op, value: sent, type }) => {
    const value = textOf(sent);
    const declared = VALUE_TYPES.find((known) => known === type);
    if (declared) parseTypedLiteral(value, declared, `The value for ${field}`);
    return { field, op: op || "eq", value, ...(typeof type === "string" && { type }) };
  });
}
