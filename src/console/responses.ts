/** The fields of the API's responses that the console reads. */
import type { Term } from "./filter.ts";

export interface Identity {
  user_id: string | null;
  project_id: string | null;
  is_admin: boolean;
}

export interface Meter {
  name: string;
  type: string;
  unit: string;
}

export interface Statistics {
  unit: string;
  groupby: Record<string, string | null> | null;
  period_start: string;
  aggregate: Record<string, number | null>;
}

export interface Resource {
  resource_id: string;
  project_id: string | null;
  first_sample_timestamp: string;
  last_sample_timestamp: string;
  metadata: Record<string, string>;
  links: { rel: string }[];
}

export interface CloudEvent {
  message_id: string;
  event_type: string;
  generated: string;
  traits: { name: string; value: string }[];
}

export interface ThresholdRule {
  meter_name: string;
  statistic: string;
  comparison_operator: string;
  threshold: number;
  period: number;
  evaluation_periods: number;
  query: Term[];
}

export interface Alarm {
  alarm_id: string;
  name: string;
  description: string;
  type: string;
  enabled: boolean;
  state: string;
  state_reason: string;
  state_timestamp: string;
  severity: string;
  project_id: string | null;
  alarm_actions: string[];
  ok_actions: string[];
  threshold_rule?: ThresholdRule;
}

export interface AlarmChange {
  timestamp: string;
  type: string;
  detail: string;
}

export interface Delivery {
  timestamp: string;
  action: string;
  current: string;
  status: string;
  attempts: number | null;
  last_error: string | null;
}

export type Line = Record<
  "location" | "resource" | "item" | "type" | "measure" | "rate" | "amount" | "cost",
  string
> & { resource_name: string | null; detail?: string };

export type Warning = Record<"code" | "message", string>;

export interface Usage {
  project_id: string;
  start: string;
  end: string;
  lines: Line[];
  currency: string | null;
  subtotal: string;
  discount_rate: string | null;
  discount: string;
  adjustments: Record<"description" | "amount", string>[];
  tax_name: string | null;
  tax_rate: string | null;
  tax: string;
  total: string;
  warnings: Warning[];
}

export interface Invoice extends Usage {
  id: string;
  number: string | null;
  state: string;
}

export interface Totals {
  currency: string | null;
  warnings: Warning[];
  total: string;
  groups: Record<string, string>[];
}

export interface Explanation extends Line {
  explained_amount: string;
  parts: ({ amount: string } & Partial<
    Record<"start" | "end" | "timestamp" | "volume" | "unit", string>
  >)[];
}
