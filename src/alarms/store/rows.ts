/** Writes an alarm's rows in `alarms`, `alarm_schedule` and `alarm_watches`. */
import { sql } from "drizzle-orm";
import { list, records } from "../../db/records.ts";
import type { Transaction } from "../../db/transaction.ts";
import type { Alarm } from "../alarm.ts";
import { sourceOf, thresholdsOf } from "../rules.ts";

export function saveAlarm(transaction: Transaction, alarm: Alarm): void {
  const json = (value: unknown) => sql`${JSON.stringify(value)}::text::json`;
  const row = {
    alarm_id: alarm.id,
    first_revision: alarm.firstRevision,
    revision: alarm.revision,
    written_at: alarm.writtenAt,
    state_changed_at: alarm.stateChangedAt,
    enabled: alarm.enabled,
    repeat_actions: alarm.repeatActions,
    name: alarm.name,
    description: alarm.description,
    type: alarm.rule.type,
    state: alarm.state,
    state_reason: alarm.stateReason,
    severity: alarm.severity,
    project_id: alarm.projectId,
    user_id: alarm.userId,
    scope_project_id: alarm.scopeProjectId,
    rule: json(alarm.rule),
    actions: json(alarm.actions),
    trusted_actions: json(alarm.trustedActions),
    trusts: json(alarm.trusts),
    time_constraints: json(alarm.timeConstraints),
  };
  const columns = (prefix: string) =>
    sql.raw(
      Object.keys(row)
        .map((name) => prefix + name)
        .join(", "),
    );
  transaction.defer(sql`
    insert into alarms (${columns("")}) values (${list(Object.values(row).map((value) => sql`${value}`))})
    on conflict (alarm_id) do update set (${columns("")}) = (${columns("excluded.")})`);

  const source = alarm.enabled && alarm.rule.type !== "event" ? sourceOf(alarm.rule) : null;
  transaction.defer(sql`
    insert into alarm_schedule (alarm_id, swept_at, evaluated_at, source)
    values (${alarm.id}, ${alarm.writtenAt}, ${alarm.evaluatedAt}, ${source})
    on conflict (alarm_id) do update set source = excluded.source`);

  const kind = alarm.rule.type === "event" ? "event" : "samples";
  transaction.defer(sql`delete from alarm_watches where alarm_id = ${alarm.id}`);
  transaction.defer(sql`
    insert into alarm_watches (kind, subject, alarm_id)
    select distinct ${kind}, unnest(${sql.param(subjectsOf(alarm))}::text[]), ${alarm.id}`);
}

function subjectsOf({ enabled, rule, projectId }: Alarm): string[] {
  if (!enabled) return [];
  if (rule.type === "event") return projectId === null ? [] : [projectId];
  return thresholdsOf(rule).map((leaf) => leaf.meter_name);
}

export function saveStates(transaction: Transaction, alarms: readonly Alarm[]): void {
  const changed = records(alarms, "changed", {
    alarm_id: ["text", (alarm) => alarm.id],
    revision: ["bigint", (alarm) => alarm.revision],
    state: ["text", (alarm) => alarm.state],
    state_reason: ["text", (alarm) => alarm.stateReason],
    state_changed_at: ["bigint", (alarm) => alarm.stateChangedAt],
  });
  transaction.defer(sql`
    update alarms a
    set (revision, state, state_reason, state_changed_at)
      = (changed.revision, changed.state, changed.state_reason, changed.state_changed_at)
    from ${changed} where a.alarm_id = changed.alarm_id`);
}
