/** The schemas of the responses of the alarm routes, for the OpenAPI document. */
import { STATES } from "../../alarms/alarm.ts";
import {
  BOOLEAN,
  each,
  list,
  NULLABLE_NUMBER,
  NULLABLE_STRING,
  NULLABLE_TIME,
  NUMBER,
  named,
  OBJECT,
  OWNER_FIELDS,
  record,
  STRING,
  TIME,
} from "../http/response-schema.ts";

const STATE = { enum: STATES };

export const ALARM_STATE = named("State", STATE);

export const ALARM = named("Alarm", {
  ...record({
    ...OWNER_FIELDS,
    ...each(["alarm_id", "name", "description", "type", "severity", "state_reason"], STRING),
    ...each(["enabled", "repeat_actions"], BOOLEAN),
    ...each(["ok_actions", "alarm_actions", "insufficient_data_actions"], list(STRING)),
    ...each(["timestamp", "state_timestamp", "evaluate_timestamp"], TIME),
    state: STATE,
    time_constraints: list(OBJECT),
  }),
  patternProperties: { _rule$: OBJECT },
});

export const ALARM_CHANGE = named(
  "AlarmChange",
  record({
    ...OWNER_FIELDS,
    ...each(["event_id", "alarm_id", "type"], STRING),
    ...each(["detail", "on_behalf_of"], NULLABLE_STRING),
    timestamp: TIME,
  }),
);

export const DELIVERY = named(
  "Delivery",
  record({
    ...each(["delivery_id", "alarm_id", "action", "status"], STRING),
    ...each(["previous", "current"], STATE),
    timestamp: TIME,
    attempts: NULLABLE_NUMBER,
    last_error: NULLABLE_STRING,
    delivered_at: NULLABLE_TIME,
  }),
);

export const QUOTAS = named(
  "Quotas",
  record({
    project_id: NULLABLE_STRING,
    quotas: list(record({ resource: STRING, limit: NUMBER })),
  }),
);
