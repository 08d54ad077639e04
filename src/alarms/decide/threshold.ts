/** Evaluates the rules that compare measurements with a threshold. */
import { ALL_TIME, type Instant, SECOND, type TimeRange } from "../../model/instant.ts";
import { applyOperator } from "../../query/filter.ts";
import type { State } from "../alarm.ts";
import { describeComparison, describeSubject } from "../describe.ts";
import type { Comparison, GnocchiRule, Leaf, ThresholdRule } from "../rules.ts";
import type { EvaluationResult } from "./result.ts";

/** The statistic of one period that has samples, or the value of one Prometheus series. */
export interface Period {
  value: number;
  count: number;
}

/**
 * Returns the time range that a rule reads. The range has one extra period, or twice the periods if
 * outliers are excluded. It is cut by whole periods if it would start before the earliest instant.
 */
export function windowOf(
  rule: ThresholdRule | GnocchiRule,
  now: Instant,
  lagSeconds: number,
): TimeRange & { period: bigint } {
  const period = BigInt(rule.type === "threshold" ? rule.period : rule.granularity) * SECOND;
  const periods = BigInt(rule.evaluation_periods);
  const lookBack = rule.type === "threshold" && rule.exclude_outliers ? periods : 1n;
  const start = now - period * (periods + lookBack) - BigInt(lagSeconds) * SECOND;
  const periodsBeforeAllTime = start < ALL_TIME.start ? (ALL_TIME.start - start) / period + 1n : 0n;
  return { start: start + periodsBeforeAllTime * period, end: now, period };
}

export function breaches({ comparison_operator, threshold }: Comparison, value: number): boolean {
  return applyOperator(value, comparison_operator, threshold);
}

/**
 * If only some periods breach the threshold, the alarm keeps its state. If that state is
 * "insufficient data", the newest period decides.
 *
 * @param periods the periods that have data, oldest first
 */
export function evaluateLeaf(
  leaf: Leaf,
  periods: readonly Period[],
  currentState: State,
): EvaluationResult {
  const needed = leaf.type === "prometheus" ? Math.max(periods.length, 1) : leaf.evaluation_periods;
  const usable =
    leaf.type === "threshold" && leaf.exclude_outliers ? withoutOutliers(periods) : periods;
  const values = usable.slice(-needed).map(({ value }) => value);
  const newest = values.at(-1);

  function result(
    state: State,
    disposition: string,
    count: number,
    reason: string,
  ): EvaluationResult {
    const reasonData = { type: "threshold", disposition, count, most_recent: newest ?? null };
    return { state, reason, reasonData, isRepeatable: true };
  }

  const noun = leaf.type === "prometheus" ? "series" : "periods";
  if (newest === undefined || values.length < needed) {
    const reason = `${describeSubject(leaf)} has data in ${values.length} of ${needed} ${noun}`;
    return result("insufficient data", "unknown", needed, reason);
  }
  const breaching = values.filter((value) => breaches(leaf, value)).length;
  const isMixed = breaching > 0 && breaching < needed;
  const isAlarm =
    isMixed && currentState !== "insufficient data"
      ? currentState === "alarm"
      : breaches(leaf, newest);
  const reason = `${describeSubject(leaf)} is ${describeComparison(leaf)} in ${breaching} of ${needed} ${noun}; the latest value is ${newest}`;
  return isAlarm
    ? result("alarm", "outside", breaching, reason)
    : result("ok", "inside", needed - breaching, reason);
}

/**
 * Drops periods whose count is more than two standard deviations from the mean. Both sides are
 * squared and multiplied out, so that a count exactly on the boundary suffers no rounding error.
 */
function withoutOutliers(periods: readonly Period[]): Period[] {
  const counts = periods.map(({ count }) => BigInt(count));
  const size = BigInt(counts.length);
  const sum = counts.reduce((total, count) => total + count, 0n);
  const spread = size * counts.reduce((total, count) => total + count ** 2n, 0n) - sum ** 2n;
  return periods.filter(({ count }) => (size * BigInt(count) - sum) ** 2n <= 4n * spread);
}
