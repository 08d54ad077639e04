/** Lists and looks up alarms in the database. */
import { sql } from "drizzle-orm";
import type { Reader } from "../../db/database.ts";
import type { Page } from "../../db/paging.ts";
import type { Executor } from "../../db/statements.ts";
import { AppError, quote } from "../../model/errors.ts";
import { EVERYTHING, type Scope } from "../../model/identity.ts";
import { allOf, equals, type Filter } from "../../query/filter.ts";
import type { Alarm } from "../alarm.ts";
import { ALARM_FIELDS } from "../fields.ts";
import { type ListRequest, type ListSource, readList, visibleRows } from "./listing.ts";

const ALARMS: ListSource<Alarm, Alarm> = {
  fields: ALARM_FIELDS,
  columns: sql`
    a.alarm_id as id, a.name, a.description, a.rule, a.enabled, a.repeat_actions as "repeatActions",
    a.state, a.severity, a.actions, a.time_constraints as "timeConstraints",
    a.project_id as "projectId", a.user_id as "userId", a.scope_project_id as "scopeProjectId",
    a.trusted_actions as "trustedActions", a.trusts, a.written_at as "writtenAt",
    a.state_changed_at as "stateChangedAt", a.state_reason as "stateReason",
    s.evaluated_at as "evaluatedAt", a.first_revision as "firstRevision", a.revision`,
  from: sql`alarms a join alarm_schedule s using (alarm_id)`,
  idField: "alarm_id",
  projectField: "project_id",
  toItem: (alarm) => alarm,
};

export function listAlarms(reader: Reader, scope: Scope, request: ListRequest): Page<Alarm> {
  return readList(reader, ALARMS, scope, request);
}

export function findAlarms(
  database: Executor,
  scope: Scope,
  ids: readonly string[],
): Promise<Alarm[]> {
  const filter: Filter = {
    kind: "in",
    field: { name: "alarm_id" },
    literals: ids.map((value) => ({ type: "string", value })),
  };
  return database.rows<Alarm>(visibleRows(ALARMS, scope, filter));
}

export async function requireAlarm(database: Executor, scope: Scope, id: string): Promise<Alarm> {
  const [alarm] = await database.rows<Alarm>(visibleRows(ALARMS, scope, equals("alarm_id", id)));
  if (alarm) return alarm;
  throw alarmNotFound(id);
}

export function alarmNotFound(id: string): AppError {
  return new AppError("notFound", `The alarm ${quote(id)} was not found`);
}

export function readAlarmsChangedSince(database: Executor, revision: bigint): Promise<Alarm[]> {
  return database.rows(
    sql`${visibleRows(ALARMS, EVERYTHING, allOf())} and a.revision > ${revision}`,
  );
}
