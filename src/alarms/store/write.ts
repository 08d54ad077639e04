/** The API's write operations on alarms: create, replace, set the state, and delete. */
import { randomUUID } from "node:crypto";
import { sql } from "drizzle-orm";
import type { Settings } from "../../config/options.ts";
import { invalid } from "../../model/errors.ts";
import { EVERYTHING, type Identity, type Scope, scopeOf } from "../../model/identity.ts";
import type { Alarm, State } from "../alarm.ts";
import { alarmEvent } from "../alarm-events.ts";
import { applyWritePolicy, type Draft } from "../policy.ts";
import { changedDetail, fullDetail } from "../serializers.ts";
import type { AlarmWrite } from "./alarm-writer.ts";
import { type Change, recordChanges } from "./history.ts";
import { requireWithinQuota } from "./quotas.ts";
import { alarmNotFound, findAlarms, requireAlarm } from "./read.ts";
import { saveAlarm, saveStates } from "./rows.ts";

const NOT_YET_EVALUATED = "Not evaluated yet";
const SET_THROUGH_API = "Set through the API";

export async function createAlarm(
  write: AlarmWrite,
  identity: Identity,
  draft: Draft,
  settings: Settings,
): Promise<Alarm> {
  const at = write.nextInstant();
  const alarm: Alarm = {
    ...applyWritePolicy(draft, { identity, gnocchiProjectId: settings.gnocchi.service_project_id }),
    id: randomUUID(),
    writtenAt: at,
    stateChangedAt: at,
    stateReason: NOT_YET_EVALUATED,
    evaluatedAt: at,
    firstRevision: write.revision,
    revision: write.revision,
  };
  await requireMembers(write, alarm, []);
  await requireWithinQuota(write.transaction, alarm, settings.alarm);
  saveAlarm(write.transaction, alarm);
  await record(write, { type: "creation", alarm, author: identity, at, detail: fullDetail(alarm) });
  return alarm;
}

export async function replaceAlarm(
  write: AlarmWrite,
  identity: Identity,
  id: string,
  draft: Draft,
  settings: Settings,
): Promise<Alarm> {
  const before = await requireAlarm(write.transaction, scopeOf(identity), id);
  const at = write.nextInstant();
  const alarm: Alarm = {
    ...before,
    ...applyWritePolicy(draft, {
      identity,
      before,
      gnocchiProjectId: settings.gnocchi.service_project_id,
    }),
    ...(draft.state !== before.state && { stateChangedAt: at, stateReason: SET_THROUGH_API }),
    writtenAt: at,
    revision: write.revision,
  };
  const staysInScope = alarm.scopeProjectId === before.scopeProjectId;
  await requireMembers(write, alarm, staysInScope ? membersOf(before) : []);
  saveAlarm(write.transaction, alarm);
  const detail = changedDetail(before, alarm);
  if (Object.keys(detail).length > 0)
    await record(write, { type: "rule change", alarm, author: identity, at, detail });
  return alarm;
}

export async function setAlarmState(
  write: AlarmWrite,
  identity: Identity,
  id: string,
  state: State,
): Promise<void> {
  const before = await requireAlarm(write.transaction, scopeOf(identity), id);
  const at = write.nextInstant();
  const alarm = {
    ...before,
    state,
    stateChangedAt: at,
    stateReason: SET_THROUGH_API,
    revision: write.revision,
  };
  saveStates(write.transaction, [alarm]);
  const detail = { state, state_reason: SET_THROUGH_API };
  recordChanges(write, [{ type: "state transition", alarm, author: identity, at, detail }]);
}

export async function deleteAlarm(
  write: AlarmWrite,
  identity: Identity,
  id: string,
): Promise<Alarm> {
  const alarm = await requireAlarm(write.transaction, scopeOf(identity), id);
  write.transaction.defer(sql`delete from alarms where alarm_id = ${id}`);
  await record(write, {
    type: "deletion",
    alarm,
    author: identity,
    at: write.nextInstant(),
    detail: fullDetail(alarm),
  });
  return alarm;
}

async function record(write: AlarmWrite, change: Change): Promise<void> {
  recordChanges(write, [change]);
  await write.publishEvents([alarmEvent(change.type, change.alarm, change.at)], {
    isTransient: true,
  });
}

function membersOf({ rule }: Alarm): string[] {
  return rule.type === "combination" ? rule.alarm_ids : [];
}

/**
 * Checks that the members of a combination exist within its scope.
 *
 * @param kept the members that the alarm already had. They may have been deleted since, but are not
 * checked, because a client must be able to PUT back any alarm that it has read.
 */
async function requireMembers(
  { transaction }: AlarmWrite,
  alarm: Alarm,
  kept: string[],
): Promise<void> {
  const ids = membersOf(alarm).filter((id) => !kept.includes(id));
  if (ids.length === 0) return;
  if (ids.includes(alarm.id))
    throw invalid(`alarm_ids must not contain the alarm's own id, ${alarm.id}`);
  const projectId = alarm.scopeProjectId;
  const scope: Scope = projectId === null ? EVERYTHING : { kind: "project", projectId };
  const found = new Set((await findAlarms(transaction, scope, ids)).map(({ id }) => id));
  const missing = ids.find((id) => !found.has(id));
  if (missing !== undefined) throw alarmNotFound(missing);
}
