/** The shapes of answers. Those of requests are the schemas that check them. */
import type { SchemaObject } from "ajv";
import { STATES } from "../../alarms/alarm.ts";
import { METER_TYPES } from "../../model/sample.ts";

type Fields = Record<string, SchemaObject>;

export const STRING = { type: "string" };
const MAYBE_STRING = { type: ["string", "null"] };
const MAYBE_NUMBER = { type: ["number", "null"] };
const NUMBER = { type: "number" };
const BOOLEAN = { type: "boolean" };
export const OBJECT = { type: "object" };
const TIME = { type: "string", pattern: "^\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d(\\.\\d{6})?$" };
const MAYBE_TIME = { ...TIME, ...MAYBE_STRING };
const DECIMAL = { type: "string", pattern: "^-?\\d+(\\.\\d+)?$" };
const STRINGS_BY_NAME = { type: "object", additionalProperties: STRING };

export function list(items: SchemaObject): SchemaObject {
  return { type: "array", items };
}

export function record(always: Fields, sometimes: Fields = {}): SchemaObject {
  return {
    type: "object",
    properties: { ...always, ...sometimes },
    required: Object.keys(always),
    additionalProperties: false,
  };
}

function each(names: string[], schema: SchemaObject): Fields {
  return Object.fromEntries(names.map((name) => [name, schema]));
}

const OWNERS = each(["project_id", "user_id"], MAYBE_STRING);
const ORIGIN = { ...OWNERS, resource_id: STRING, source: STRING };
const METER_TYPE = { enum: METER_TYPES };
const STATE = { enum: STATES };
const COUNTER = {
  ...ORIGIN,
  ...each(["message_id", "counter_name", "counter_unit"], STRING),
  counter_type: METER_TYPE,
  counter_volume: NUMBER,
};
const TRAIT = record(each(["name", "type", "value"], STRING));
const LINE = {
  ...each(["location", "resource", "item", "type", "measure"], STRING),
  ...each(["rate", "amount", "cost"], DECIMAL),
};
const USAGE = {
  project_id: STRING,
  ...each(["start", "end"], TIME),
  lines: list(record(LINE)),
  total: DECIMAL,
};

export const ANSWERS = {
  Error: record({
    error_message: record({ faultcode: STRING, faultstring: STRING, debuginfo: MAYBE_STRING }),
  }),
  Identity: record({ ...OWNERS, is_admin: BOOLEAN }),
  PostedSample: record({ ...COUNTER, timestamp: STRING, resource_metadata: OBJECT }),
  OldSample: record({
    ...COUNTER,
    ...each(["timestamp", "recorded_at"], TIME),
    resource_metadata: STRINGS_BY_NAME,
  }),
  Sample: record({
    ...ORIGIN,
    ...each(["id", "meter", "unit"], STRING),
    ...each(["timestamp", "recorded_at"], TIME),
    type: METER_TYPE,
    volume: NUMBER,
    metadata: STRINGS_BY_NAME,
  }),
  Meter: record({
    ...each(["name", "unit", "meter_id"], STRING),
    ...each(Object.keys(ORIGIN), MAYBE_STRING),
    type: METER_TYPE,
  }),
  Resource: record({
    ...ORIGIN,
    ...each(["first_sample_timestamp", "last_sample_timestamp"], TIME),
    metadata: STRINGS_BY_NAME,
    links: list(record({ rel: STRING, href: STRING })),
  }),
  Statistics: record(
    {
      unit: STRING,
      groupby: { type: ["object", "null"] },
      period: NUMBER,
      ...each(["period_start", "period_end"], TIME),
      duration: MAYBE_NUMBER,
      ...each(["duration_start", "duration_end"], MAYBE_TIME),
    },
    {
      meter: STRING,
      ...each(["count", "sum", "min", "max", "avg"], MAYBE_NUMBER),
      aggregate: { type: "object", additionalProperties: MAYBE_NUMBER },
    },
  ),
  Average: record({ volume: MAYBE_NUMBER }),
  Trait: TRAIT,
  TraitKind: record({ name: STRING, type: STRING }),
  Event: record({
    ...each(["message_id", "event_type"], STRING),
    generated: TIME,
    traits: list(TRAIT),
    raw: OBJECT,
  }),
  Stream: record({
    ...each(["id", "trigger"], STRING),
    key: OBJECT,
    events: list(record({ message_id: STRING, event_type: STRING, generated: TIME })),
    expires_at: TIME,
  }),
  State: STATE,
  Alarm: {
    ...record({
      ...OWNERS,
      ...each(["alarm_id", "name", "description", "type", "severity", "state_reason"], STRING),
      ...each(["enabled", "repeat_actions"], BOOLEAN),
      ...each(["ok_actions", "alarm_actions", "insufficient_data_actions"], list(STRING)),
      ...each(["timestamp", "state_timestamp", "evaluate_timestamp"], TIME),
      state: STATE,
      time_constraints: list(OBJECT),
    }),
    patternProperties: { _rule$: OBJECT },
  },
  AlarmChange: record({
    ...OWNERS,
    ...each(["event_id", "alarm_id", "type"], STRING),
    ...each(["detail", "on_behalf_of"], MAYBE_STRING),
    timestamp: TIME,
  }),
  Delivery: record({
    ...each(["delivery_id", "alarm_id", "action", "status"], STRING),
    ...each(["previous", "current"], STATE),
    timestamp: TIME,
    attempts: MAYBE_NUMBER,
    last_error: MAYBE_STRING,
    delivered_at: MAYBE_TIME,
  }),
  Quotas: record({
    project_id: MAYBE_STRING,
    quotas: list(record({ resource: STRING, limit: NUMBER })),
  }),
  Usage: record(USAGE),
  Invoice: record(
    {
      ...USAGE,
      ...each(["id", "state"], STRING),
      ...each(["created_at", "delivered_at", "voided_at"], MAYBE_TIME),
    },
    { delivery_error: MAYBE_STRING },
  ),
  Explanation: record({ ...LINE, explained_amount: DECIMAL, parts: list(OBJECT) }),
  Totals: record({ start: TIME, end: TIME, groups: list(STRINGS_BY_NAME), total: DECIMAL }),
  Rate: record({
    ...each(["region", "type", "measure"], STRING),
    items: list(STRING),
    rate: DECIMAL,
  }),
};
