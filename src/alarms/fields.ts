/**
 * The fields that queries on alarms can filter and sort by. The table aliases are `a` for alarms,
 * `s` for alarm_schedule, `h` for alarm_history and `d` for alarm_deliveries.
 */
import { sql } from "drizzle-orm";
import type { Column, FieldTable } from "../query/fields.ts";
import type { ValueType } from "../query/filter.ts";

function complexOnly(type: ValueType, column: string, ...names: string[]): Column {
  return { type, sql: sql.raw(column), simple: [], complex: names };
}

function simpleAndComplex(type: ValueType, column: string, ...names: string[]): Column {
  return { ...complexOnly(type, column, ...names), simple: names };
}

export const ALARM_FIELDS: FieldTable = {
  columns: {
    alarm_id: simpleAndComplex("string", "a.alarm_id", "alarm_id"),
    name: simpleAndComplex("string", "a.name", "name"),
    type: simpleAndComplex("string", "a.type", "type"),
    state: simpleAndComplex("string", "a.state", "state"),
    severity: simpleAndComplex("string", "a.severity", "severity"),
    enabled: simpleAndComplex("boolean", "a.enabled", "enabled"),
    repeat_actions: simpleAndComplex("boolean", "a.repeat_actions", "repeat_actions"),
    user_id: simpleAndComplex("string", "a.user_id", "user_id", "user"),
    project_id: simpleAndComplex("string", "a.project_id", "project_id", "project"),
    meter: {
      type: "string",
      sql: sql`a.rule ->> 'meter_name' collate "C"`,
      simple: ["meter"],
      complex: [],
    },
    description: complexOnly("string", "a.description", "description"),
    state_reason: complexOnly("string", "a.state_reason", "state_reason"),
    timestamp: complexOnly("datetime", "a.written_at", "timestamp"),
    state_timestamp: complexOnly("datetime", "a.state_changed_at", "state_timestamp"),
    evaluate_timestamp: complexOnly("datetime", "s.evaluated_at", "evaluate_timestamp"),
  },
  families: {},
};

export const CHANGE_FIELDS: FieldTable = {
  columns: {
    type: simpleAndComplex("string", "h.type", "type"),
    severity: simpleAndComplex("string", "h.severity", "severity"),
    user_id: simpleAndComplex("string", "h.user_id", "user_id", "user"),
    project_id: simpleAndComplex("string", "h.project_id", "project_id", "project"),
    timestamp: simpleAndComplex("datetime", "h.written_at", "timestamp"),
    event_id: complexOnly("string", "h.event_id", "event_id"),
    alarm_id: complexOnly("string", "h.alarm_id", "alarm_id"),
    on_behalf_of: complexOnly("string", "h.on_behalf_of", "on_behalf_of"),
    detail: complexOnly("string", "h.detail", "detail"),
  },
  families: {},
};

export const DELIVERY_FIELDS: FieldTable = {
  columns: {
    delivery_id: complexOnly("string", 'd.id::text collate "C"', "delivery_id"),
    alarm_id: complexOnly("string", "d.alarm_id", "alarm_id"),
    on_behalf_of: complexOnly("string", "d.on_behalf_of", "on_behalf_of"),
    timestamp: simpleAndComplex("datetime", "d.written_at", "timestamp"),
  },
  families: {},
};
