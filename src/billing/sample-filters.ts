/** The filters with which billing reads raw samples. */
import { type Instant, SECOND, type TimeRange } from "../model/instant.ts";
import { allOf, type Filter, type Operator } from "../query/filter.ts";
import type { RatingRules } from "./rating/rules.ts";
import { COST_METER } from "./records/changes.ts";

export function timeIs(
  name: "taken_at" | "recorded_at",
  operator: Operator,
  value: Instant,
): Filter {
  return { kind: "compare", field: { name }, operator, literal: { type: "datetime", value } };
}

export function samplesWithin({ start, end }: TimeRange): Filter {
  return allOf(timeIs("taken_at", "ge", start), timeIs("taken_at", "lt", end));
}

/** A gauge's sample from before the range can still hold within it. */
export function samplesAffecting({ start, end }: TimeRange, rules: RatingRules): Filter {
  return samplesWithin({ start: start - BigInt(rules.max_gap) * SECOND, end });
}

export function postedByTenant(value: boolean): Filter {
  const field = { name: "posted_by_tenant" };
  return { kind: "compare", field, operator: "eq", literal: { type: "boolean", value } };
}

export function ratedSeries(rules: RatingRules): Filter {
  return rules.rate_tenant_samples ? allOf() : postedByTenant(false);
}

export function meterIsOneOf(meters: readonly string[]): Filter {
  const literals = meters.map((value) => ({ type: "string", value }) as const);
  return { kind: "in", field: { name: "meter" }, literals };
}

/** Billing's own samples are no sign that a project uses the cloud. */
export const NOT_COST_METER: Filter = {
  kind: "compare",
  field: { name: "meter" },
  operator: "ne",
  literal: { type: "string", value: COST_METER },
};
