/** The aggregate functions that a statistics request can ask for, and their parser. */
import { invalid, quote } from "../../model/errors.ts";
import { parseDecimal } from "../../model/text-values.ts";

export const STANDARD_FUNCTIONS = ["count", "sum", "min", "max", "avg"] as const;
const PARAMETERLESS_FUNCTIONS = [...STANDARD_FUNCTIONS, "stddev", "first", "last"] as const;
export const AGGREGATE_FUNCTIONS = [
  ...PARAMETERLESS_FUNCTIONS,
  "cardinality",
  "percentile",
] as const;
const COUNTABLE_FIELDS = ["resource_id", "project_id", "user_id"] as const;

/** `label` is `func` or `func/param`, as written in the request. */
export type Aggregate = { label: string } & (
  | { func: (typeof PARAMETERLESS_FUNCTIONS)[number] }
  | { func: "cardinality"; field: (typeof COUNTABLE_FIELDS)[number] }
  | { func: "percentile"; percent: number }
);

/** An empty `param` means that no parameter was given. */
export function parseAggregate(func: string, param: string): Aggregate {
  const label = param === "" ? func : `${func}/${param}`;
  const invalidParam = (expected: string) =>
    invalid(`The aggregate ${func} takes ${expected} as its param, not ${quote(param)}`);

  if (func === "cardinality") {
    const field = COUNTABLE_FIELDS.find((known) => known === param);
    if (!field) throw invalidParam(`one of ${COUNTABLE_FIELDS.join(", ")}`);
    return { label, func, field };
  }
  if (func === "percentile") {
    const percent = parseDecimal(param);
    if (percent === undefined || percent < 0 || percent > 100)
      throw invalidParam("a number from 0 to 100");
    return { label, func, percent };
  }
  const parameterless = PARAMETERLESS_FUNCTIONS.find((known) => known === func);
  if (!parameterless) {
    throw invalid(`Unknown aggregate ${quote(func)}; use one of ${AGGREGATE_FUNCTIONS.join(", ")}`);
  }
  if (param !== "") throw invalidParam("nothing");
  return { label, func: parameterless };
}
