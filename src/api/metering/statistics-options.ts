/** Reads the parameters that say how statistics are grouped and aggregated. */
import { parseAggregate, parseGrouping, STANDARD_FUNCTIONS } from "../../metering/index.ts";
import { invalid, quote } from "../../model/errors.ts";
import { listOf, objectOf, orNull, TEXT, wholeNumber } from "../http/schema.ts";

export interface StatisticsOptions {
  /**
   * `g` and `c` are the names that Ceilometer's blueprints use for `groupby` and `aggregate.func`.
   */
  g?: string[] | null;
  c?: string[] | null;
  period?: string | number | null;
  groupby?: string[] | null;
  aggregate?: { func: string; param?: string | number | null }[] | null;
}

/** This is about three centuries. A much longer period would overflow a count of microseconds. */
const MAX_PERIOD_SECONDS = 10 ** 10;
const SHORT_LIST = { maxItems: 200, description: "a list of at most 200 items" };

export const STATISTICS_OPTIONS = {
  g: orNull(listOf(TEXT, SHORT_LIST)),
  c: orNull(listOf(TEXT, SHORT_LIST)),
  period: orNull({
    ...wholeNumber(0),
    description: `a whole number of seconds from 0 to ${MAX_PERIOD_SECONDS}`,
  }),
  groupby: orNull(listOf(TEXT, SHORT_LIST)),
  aggregate: orNull(
    listOf(
      objectOf(
        { func: TEXT, param: orNull({ type: ["string", "number"], description: "a string" }) },
        ["func"],
      ),
      SHORT_LIST,
    ),
  ),
};

export function readStatisticsOptions(options: StatisticsOptions) {
  const { period } = options;
  const groupby = [...(options.groupby ?? []), ...(options.g ?? [])];
  const aggregate = [
    ...(options.aggregate ?? []),
    ...(options.c ?? []).map((func) => ({ func, param: null })),
  ];
  const periodSeconds = Number(period ?? 0);
  if (periodSeconds > MAX_PERIOD_SECONDS) {
    throw invalid(`period must be ${STATISTICS_OPTIONS.period.description}, not ${quote(period)}`);
  }
  const aggregates =
    aggregate.length > 0
      ? aggregate.map(({ func, param }) => parseAggregate(func, String(param ?? "")))
      : STANDARD_FUNCTIONS.map((func) => parseAggregate(func, ""));
  return {
    periodSeconds,
    hasExplicitAggregates: aggregate.length > 0,
    groupings: [...new Set(groupby)].map(parseGrouping),
    aggregates: [...new Map(aggregates.map((item) => [item.label, item])).values()],
  };
}
