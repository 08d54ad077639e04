/** Reads the periods of threshold rules from the sample store. Similar rules share a statement. */
import type { Executor } from "../../db/statements.ts";
import { groupByWindowShape, readWindows, type Window } from "../../metering/index.ts";
import { isErrorKind, messageOf } from "../../model/errors.ts";
import type { Instant } from "../../model/instant.ts";
import type { Filter } from "../../query/filter.ts";
import type { Reading } from "../decide/measured.ts";
import { windowOf } from "../decide/threshold.ts";
import type { ThresholdRule } from "../rules.ts";

export interface Threshold {
  rule: ThresholdRule;
  filter: Filter;
}

type RuleWindow = { rule: ThresholdRule; window: Window };

export async function readStored(
  database: Executor,
  thresholds: readonly Threshold[],
  now: Instant,
  lagSeconds: number,
): Promise<Map<ThresholdRule, Reading>> {
  const readings = new Map<ThresholdRule, Reading>();

  /** If the statement fails, the set is bisected until the rule that causes the error is found. */
  async function read(set: RuleWindow[]): Promise<void> {
    try {
      const found = await readWindows(
        database,
        set.map(({ window }) => window),
      );
      for (const [index, { rule }] of set.entries()) {
        const periods = found[index] ?? [];
        readings.set(
          rule,
          periods.map((period) => ({ value: period[rule.statistic], count: period.count })),
        );
      }
    } catch (error) {
      if (isErrorKind(error, "unavailable")) throw error;
      const [only] = set;
      if (only && set.length === 1)
        return void readings.set(only.rule, { failure: messageOf(error) });
      await read(set.slice(0, set.length >> 1));
      await read(set.slice(set.length >> 1));
    }
  }

  const ruleWindows = thresholds.map(({ rule, filter }): RuleWindow => {
    const { start, end, period } = windowOf(rule, now, lagSeconds);
    // The end of a range is exclusive, but a sample whose timestamp is exactly `now` must count.
    return { rule, window: { filter, period, range: { start, end: end + 1n } } };
  });
  for (const set of groupByWindowShape(ruleWindows, ({ window }) => window)) await read(set);
  return readings;
}
