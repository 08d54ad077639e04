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

type PostedTerm = { field: string; value: LooseText } & Optional<{
  op: Operator | "";
  type: string;
}>;
type PostedComparison = { threshold: number | string } & Optional<{
  comparison_operator: Operator;
}>;
type PostedGnocchiRule = PostedComparison & { aggregation_method: string } & Optional<
    Record<"granularity" | "evaluation_periods", number | string>
  >;
type PostedThresholdRule = PostedComparison & { meter_name: string } & Optional<{
    statistic: ThresholdRule["statistic"];
    period: number | string;
    evaluation_periods: number | string;
    exclude_outliers: boolean | string;
    query: PostedTerm[];
  }>;

const NAME = { ...TEXT, minLength: 1, description: "a non-empty string" };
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

/** @param path the location of the rule in the body, for error messages */
type Reader<Result> = (value: unknown, path: string) => Result;

function reader<Fields, Result>(
  declared: Schema<Fields>,
  read: (posted: Fields) => Result,
): Reader<Result> {
  return (value, path) => read(declared.check(value, path, path));
}

const LEAF_READERS: { [Type in Leaf["type"]]: Reader<Leaf & { type: Type }> } = {
  threshold: reader(
    schema<PostedThresholdRule>(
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
    (posted) => {
      const query = readTerms(posted.query);
      requireSampleTerms(query);
      return {
        type: "threshold",
        meter_name: requireName(posted.meter_name, "meter_name"),
        statistic: posted.statistic ?? "avg",
        ...readComparison(posted),
        period: readInteger(posted.period ?? 60, "period", 1),
        evaluation_periods: readInteger(posted.evaluation_periods ?? 1, "evaluation_periods", 1),
        exclude_outliers: readBoolean(posted.exclude_outliers ?? false, "exclude_outliers"),
        query,
      };
    },
  ),
  gnocchi_resources_threshold: reader(
    schema<PostedGnocchiRule & Record<"metric" | "resource_id" | "resource_type", string>>(
      gnocchiFields({ metric: NAME, resource_id: NAME, resource_type: NAME }),
    ),
    (posted) => ({ type: "gnocchi_resources_threshold", ...posted, ...readGnocchi(posted) }),
  ),
  gnocchi_aggregation_by_metrics_threshold: reader(
    schema<PostedGnocchiRule & { metrics: string[] }>(
      gnocchiFields({
        metrics: listOf(NAME, { minItems: 1, description: "a list of at least one id" }),
      }),
    ),
    (posted) => ({
      type: "gnocchi_aggregation_by_metrics_threshold",
      ...posted,
      ...readGnocchi(posted),
    }),
  ),
  gnocchi_aggregation_by_resources_threshold: reader(
    schema<PostedGnocchiRule & Record<"metric" | "resource_type" | "query", string>>(
      gnocchiFields({
        metric: NAME,
        resource_type: NAME,
        query: { ...TEXT, description: "a string that contains JSON" },
      }),
    ),
    (posted) => {
      if (!isJsonObject(parseJson(posted.query, "query")))
        throw invalid(`query must contain a JSON object, not ${quote(posted.query)}`);
      return {
        type: "gnocchi_aggregation_by_resources_threshold",
        ...posted,
        ...readGnocchi(posted),
      };
    },
  ),
  prometheus: reader(
    schema<PostedComparison & { query: string }>(
      fieldsOf({ query: NAME, threshold: NUMBER }, COMPARISON),
    ),
    (posted) => ({ type: "prometheus", query: posted.query, ...readComparison(posted) }),
  ),
};

const readEvent = reader(
  schema<Optional<{ event_type: string; query: PostedTerm[] }>>(
    fieldsOf({}, { event_type: TEXT, query: TERMS }),
  ),
  (posted): Rule => ({
    type: "event",
    event_type: requireName(posted.event_type || "*", "event_type"),
    query: readTerms(posted.query),
  }),
);

const readCombination = reader(
  schema<{ alarm_ids: string[] } & Optional<{ operator: "and" | "or" }>>(
    fieldsOf({ alarm_ids: listOf(TEXT) }, { operator: oneOf(["and", "or"]) }),
  ),
  (posted): Rule => {
    const ids = [...new Set(posted.alarm_ids)];
    if (ids.length < 2) throw invalid("alarm_ids must contain at least two different alarms");
    return { type: "combination", operator: posted.operator ?? "and", alarm_ids: ids };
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
  if (levelsLeft === 0)
    throw invalid("composite_rule is nested too deeply ([limits] filter_depth)");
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
      `${path} must have either a type or the single key "and" or "or"; its keys are ${quote(keys.join(", "))}`,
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

function readComparison(posted: PostedComparison): Comparison {
  // Adding zero turns -0 into 0, which is the value that the database stores.
  return {
    comparison_operator: posted.comparison_operator ?? "eq",
    threshold: requireVolume(posted.threshold, "threshold") + 0,
  };
}

function readGnocchi(posted: PostedGnocchiRule) {
  return {
    ...readComparison(posted),
    granularity: readInteger(posted.granularity ?? 60, "granularity", 1),
    evaluation_periods: readInteger(posted.evaluation_periods ?? 1, "evaluation_periods", 1),
  };
}

function readTerms(terms: PostedTerm[] | null | undefined): RuleTerm[] {
  return (terms ?? []).map(({ field, op, value: posted, type }) => {
    const value = textOf(posted);
    const declared = VALUE_TYPES.find((known) => known === type);
    if (declared) parseTypedLiteral(value, declared, `The value for ${field}`);
    return { field, op: op || "eq", value, ...(typeof type === "string" && { type }) };
  });
}
