import type { Alarm } from "../../answers.ts";
import { SIGNS } from "../../filter.ts";

export const alarmPath = (id: string) => `alarms/${encodeURIComponent(id)}`;

export function describeRule({ threshold_rule: rule, type }: Alarm): string {
  if (!rule) return `${type} rule`;
  const { statistic, meter_name, comparison_operator, threshold, period, evaluation_periods } =
    rule;
  return `${statistic} of ${meter_name} ${SIGNS[comparison_operator]} ${threshold} for ${evaluation_periods} × ${period} s`;
}

export function shownState({ enabled, state }: Alarm): string {
  return enabled ? state : "disabled";
}
