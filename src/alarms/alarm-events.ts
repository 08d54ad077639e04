/** Builds the events that report changes to alarms. Action URLs may be secret and are left out. */
import { randomUUID } from "node:crypto";
import type { Event } from "../model/event.ts";
import type { Instant } from "../model/instant.ts";
import type { Alarm, ChangeType } from "./alarm.ts";

export const ALARM_EVENT_PREFIX = "alarm.";

const EVENT_TYPES: Record<ChangeType, string> = {
  creation: "alarm.creation",
  "rule change": "alarm.rule_change",
  "state transition": "alarm.state_transition",
  deletion: "alarm.deletion",
};

export function isAlarmEvent({ type }: Event): boolean {
  return Object.values(EVENT_TYPES).includes(type);
}

/**
 * Creation, rule change and deletion events are published but not stored. They are queued for event
 * alarms when they happen, so they must not be queued again if a publisher sends them back.
 */
export function isTransientAlarmEvent(event: Event): boolean {
  return isAlarmEvent(event) && event.type !== EVENT_TYPES["state transition"];
}

export function alarmEvent(
  change: ChangeType,
  alarm: Alarm,
  at: Instant,
  extraTraits: Record<string, string> = {},
): Event {
  const traits = {
    alarm_id: alarm.id,
    alarm_name: alarm.name,
    alarm_type: alarm.rule.type,
    severity: alarm.severity,
    state: alarm.state,
    project_id: alarm.projectId,
    user_id: alarm.userId,
    ...extraTraits,
  };
  return {
    id: randomUUID(),
    type: EVENT_TYPES[change],
    generated: at,
    traits: Object.entries(traits).flatMap(([name, value]) =>
      value === null ? [] : [{ name, type: "string", value }],
    ),
    raw: {},
  };
}
