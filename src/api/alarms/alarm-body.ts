/** Reads the body of a POST or PUT of an alarm. */
import { parseAction } from "../../alarms/actions/action-url.ts";
import {
  SEVERITIES,
  type Severity,
  STATES,
  type State,
  type TimeConstraint,
} from "../../alarms/alarm.ts";
import { requireTimeConstraint } from "../../alarms/decide/time-constraints.ts";
import { describeRule } from "../../alarms/describe.ts";
import type { Draft } from "../../alarms/policy.ts";
import { leavesOf, type Rule } from "../../alarms/rules.ts";
import type { Settings } from "../../config/options.ts";
import { invalid, quote } from "../../model/errors.ts";
import { type JsonObject, stringifyJson } from "../../model/json.ts";
import { isLongerThan } from "../../model/metadata.ts";
import { requireName } from "../../model/sample.ts";
import { textOf } from "../http/parameters.ts";
import { listOf, oneOf, schema, TEXT } from "../http/schema.ts";
import { RULE_TYPES, readRule } from "./rule-body.ts";
import {
  BOOLEAN,
  fieldsOf,
  LOOSE_TEXT,
  type LooseText,
  NUMBER,
  type Optional,
  readBoolean,
  readInteger,
} from "./values.ts";

type PostedConstraint = { name: LooseText; start: string; duration: number | string } & Optional<{
  description: string;
  timezone: string;
}>;

type ActionField = "ok_actions" | "alarm_actions" | "insufficient_data_actions";

export type AlarmBody = { name: LooseText; type: Rule["type"] } & Optional<
  Record<`${Rule["type"]}_rule`, JsonObject> &
    Record<ActionField, string[]> & {
      description: LooseText;
      enabled: boolean | string;
      repeat_actions: boolean | string;
      state: State;
      severity: Severity;
      time_constraints: PostedConstraint[];
      project_id: string;
      user_id: string;
    }
>;

/** The server sets these fields. They are ignored, so that a client can PUT back what it read. */
const SERVER_FIELDS = [
  "alarm_id",
  "timestamp",
  "state_timestamp",
  "state_reason",
  "evaluate_timestamp",
];

export const ALARM_BODY = schema<AlarmBody>(
  fieldsOf(
    { name: LOOSE_TEXT, type: oneOf(RULE_TYPES) },
    {
      ...Object.fromEntries(
        RULE_TYPES.map((type) => [`${type}_rule`, { type: "object", description: "an object" }]),
      ),
      description: LOOSE_TEXT,
      enabled: BOOLEAN,
      repeat_actions: BOOLEAN,
      state: oneOf(STATES),
      severity: oneOf(SEVERITIES),
      ok_actions: listOf(TEXT),
      alarm_actions: listOf(TEXT),
      insufficient_data_actions: listOf(TEXT),
      time_constraints: listOf(
        fieldsOf(
          { name: LOOSE_TEXT, start: TEXT, duration: NUMBER },
          { description: TEXT, timezone: TEXT },
        ),
      ),
      project_id: TEXT,
      user_id: TEXT,
      ...Object.fromEntries(SERVER_FIELDS.map((name) => [name, LOOSE_TEXT])),
    },
  ),
);

export function readDraft(body: AlarmBody, { limits, alarm }: Settings): Draft {
  if (isLongerThan(stringifyJson(body as JsonObject), limits.alarm_bytes)) {
    throw invalid(`The alarm is larger than ${limits.alarm_bytes} bytes ([limits] alarm_bytes)`);
  }
  const rule = readRule(body.type, requireOneRule(body), limits);
  if (leavesOf(rule).length > limits.alarm_leaves) {
    throw invalid(
      `composite_rule has more than ${limits.alarm_leaves} rules ([limits] alarm_leaves)`,
    );
  }
  const actionsOf = (field: ActionField) =>
    readActions(body[field] ?? [], field, alarm.alarm_max_actions);
  return {
    name: textOf(body.name),
    description: textOf(body.description ?? "") || describeRule(rule),
    rule,
    enabled: readBoolean(body.enabled ?? true, "enabled"),
    repeatActions: readBoolean(body.repeat_actions ?? false, "repeat_actions"),
    state: body.state ?? "insufficient data",
    severity: body.severity ?? "low",
    actions: {
      ok: actionsOf("ok_actions"),
      alarm: actionsOf("alarm_actions"),
      "insufficient data": actionsOf("insufficient_data_actions"),
    },
    timeConstraints: readTimeConstraints(body.time_constraints ?? []),
    trusts: [],
    projectId: requireName(body.project_id ?? null, "project_id"),
    userId: requireName(body.user_id ?? null, "user_id"),
  };
}

function requireOneRule(body: AlarmBody): JsonObject {
  const rule = body[`${body.type}_rule`];
  if (!rule) throw invalid(`${body.type}_rule is required for an alarm of type ${body.type}`);
  const other = RULE_TYPES.find((type) => type !== body.type && body[`${type}_rule`]);
  if (other) throw invalid(`${other}_rule cannot be combined with ${body.type}_rule`);
  return rule;
}

function readActions(posted: string[], field: string, max: number): string[] {
  const actions = [...new Set(posted)];
  if (max > 0 && actions.length > max)
    throw invalid(`${field} has more than ${max} actions ([alarm] alarm_max_actions)`);
  for (const action of actions) parseAction(action);
  return actions;
}

function readTimeConstraints(posted: PostedConstraint[]): TimeConstraint[] {
  const names = new Set<string>();
  return posted.map(({ start, ...rest }) => {
    const name = textOf(rest.name);
    if (names.has(name)) throw invalid(`time_constraints has a duplicate name: ${quote(name)}`);
    names.add(name);
    const duration = readInteger(rest.duration, "duration", 0);
    const description = rest.description || `For ${duration} s from each "${start}"`;
    const constraint = { name, description, start, duration, timezone: rest.timezone ?? "" };
    requireTimeConstraint(constraint);
    return constraint;
  });
}
