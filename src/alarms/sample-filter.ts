/** Builds the filter that selects the samples of a threshold rule. */
import { METADATA_FAMILY, SAMPLE_FIELDS } from "../metering/index.ts";
import { invalid, quote } from "../model/errors.ts";
import { compileFilter } from "../query/compile.ts";
import type { FieldTable } from "../query/fields.ts";
import { allOf, equals, type Filter } from "../query/filter.ts";
import { parseSimpleQuery } from "../query/simple.ts";
import type { RuleTerm, ThresholdRule } from "./rules.ts";

/** A rule cannot filter by timestamp, because the evaluation window sets the time range. */
const { taken_at: _time, ...columns } = SAMPLE_FIELDS.columns;
const FIELDS: FieldTable = { columns, families: { metadata: METADATA_FAMILY } };

function parseTerms(terms: readonly RuleTerm[]): Filter {
  const offset = terms.find(({ field }) => field === "search_offset");
  if (offset) throw invalid(`The field ${quote(offset.field)} is not allowed in an alarm's query`);
  return parseSimpleQuery(terms, FIELDS, { filter_values: Number.POSITIVE_INFINITY }).filter;
}

export function requireSampleTerms(terms: readonly RuleTerm[]): void {
  compileFilter(parseTerms(terms), FIELDS);
}

export function sampleFilterOf(rule: ThresholdRule, scopeProjectId: string | null): Filter {
  const meter = equals("meter", rule.meter_name);
  if (scopeProjectId === null) return allOf(meter, parseTerms(rule.query));
  // The stored scope enforces project isolation. The rule's own project term is only informational.
  const others = rule.query.filter((term) => !isProjectTerm(term));
  return allOf(meter, equals("project_id", scopeProjectId), parseTerms(others));
}

export function isProjectTerm({ field }: RuleTerm): boolean {
  return field === "project_id" || field === "project";
}
