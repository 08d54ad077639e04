import { OPERATOR_SYMBOLS } from "../../filter.ts";
import type { Alarm } from "../../responses.ts";

export const alarmPath = (id: string) => `alarms/${encodeURIComponent(id)}`;

export function describeRule({ threshold_rule: rule, type }: Alarm): string {
  if (!rule) return `${type} rule`;
  const { statistic, meter_name, comparison_operator, threshold, period, evaluation_periods } =
    rule;
  return `${statistic} of ${meter_name} ${OPERATOR_SYMBOLS[comparison_operator]} ${threshold} for ${evaluation_periods} × ${period} s`;
}

export function displayState({ enabled, state }: Alarm): string {
  return enabled ? state : "disabled";
}
