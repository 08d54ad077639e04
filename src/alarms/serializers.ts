/** Serializes an alarm for API responses, and for the `detail` of its history entries. */
import { isDeepStrictEqual } from "node:util";
import { formatInstant } from "../model/instant.ts";
import type { JsonObject } from "../model/json.ts";
import type { Alarm } from "./alarm.ts";
import type { Rule } from "./rules.ts";

export function serializeAlarm(alarm: Alarm): JsonObject {
  return { ...fieldsOf(alarm, `${alarm.rule.type}_rule`), ...serverFieldsOf(alarm) };
}

export function fullDetail(alarm: Alarm): JsonObject {
  return { ...fieldsOf(alarm, "rule"), ...serverFieldsOf(alarm) };
}

export function changedDetail(before: Alarm, after: Alarm): JsonObject {
  const old = fieldsOf(before, "rule");
  const fields = Object.entries(fieldsOf(after, "rule"));
  return Object.fromEntries(fields.filter(([name, value]) => !isDeepStrictEqual(value, old[name])));
}

function fieldsOf(alarm: Alarm, ruleKey: string): JsonObject {
  return {
    alarm_id: alarm.id,
    name: alarm.name,
    description: alarm.description,
    type: alarm.rule.type,
    [ruleKey]: serializeRule(alarm.rule),
    enabled: alarm.enabled,
    repeat_actions: alarm.repeatActions,
    state: alarm.state,
    severity: alarm.severity,
    ok_actions: alarm.actions.ok,
    alarm_actions: alarm.actions.alarm,
    insufficient_data_actions: alarm.actions["insufficient data"],
    time_constraints: alarm.timeConstraints,
    project_id: alarm.projectId,
    user_id: alarm.userId,
  };
}

/** The server sets these fields as a result of a change, so `changedDetail` leaves them out. */
function serverFieldsOf(alarm: Alarm): JsonObject {
  return {
    timestamp: formatInstant(alarm.writtenAt),
    state_timestamp: formatInstant(alarm.stateChangedAt),
    state_reason: alarm.stateReason,
    evaluate_timestamp: formatInstant(alarm.evaluatedAt),
  };
}

function serializeRule(rule: Rule): JsonObject {
  if (rule.type === "composite") return rule.tree;
  const { type: _type, ...fields } = rule;
  return fields;
}
