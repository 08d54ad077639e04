/** What callers do to alarms: create, replace, set the state, delete. */
import { randomUUID } from "node:crypto";
import { sql } from "drizzle-orm";
import type { Settings } from "../../config/options.ts";
import { invalid } from "../../model/errors.ts";
import { EVERYTHING, type Identity, type Scope, scopeOf } from "../../model/identity.ts";
import type { Alarm, State } from "../alarm.ts";
import { alarmEvent } from "../alarm-events.ts";
import { changedDetail, wholeDetail } from "../forms.ts";
import { admit, type Draft } from "../policy.ts";
import { type Change, recordChanges } from "./history.ts";
import type { Entry } from "./ledger.ts";
import { requireRoom } from "./quotas.ts";
import { findAlarms, noSuchAlarm, requireAlarm } from "./read.ts";
import { saveAlarm, saveStates } from "./rows.ts";

const NOT_YET_EVALUATED = "Not evaluated yet";
const SET_BY_CALLER = "Set through the API";

export async function createAlarm(
  entry: Entry,
  caller: Identity,
  draft: Draft,
  settings: Settings,
): Promise<Alarm> {
  const at = entry.nextInstant();
  const alarm: Alarm = {
    ...admit(draft, { caller, gnocchiProjectId: settings.gnocchi.service_project_id }),
    id: randomUUID(),
    writtenAt: at,
    stateChangedAt: at,
    stateReason: NOT_YET_EVALUATED,
    evaluatedAt: at,
    firstRevision: entry.revision,
    revision: entry.revision,
  };
  await requireMembers(entry, alarm, []);
  await requireRoom(entry.transaction, alarm, settings.alarm);
  saveAlarm(entry.transaction, alarm);
  await record(entry, { type: "creation", alarm, caller, at, detail: wholeDetail(alarm) });
  return alarm;
}

export async function replaceAlarm(
  entry: Entry,
  caller: Identity,
  id: string,
  draft: Draft,
  settings: Settings,
): Promise<Alarm> {
  const before = await requireAlarm(entry.transaction, scopeOf(caller), id);
  const at = entry.nextInstant();
  const alarm: Alarm = {
    ...before,
    ...admit(draft, { caller, before, gnocchiProjectId: settings.gnocchi.service_project_id }),
    ...(draft.state !== before.state && { stateChangedAt: at, stateReason: SET_BY_CALLER }),
    writtenAt: at,
    revision: entry.revision,
  };
  const staysInScope = alarm.scopeProjectId === before.scopeProjectId;
  await requireMembers(entry, alarm, staysInScope ? membersOf(before) : []);
  saveAlarm(entry.transaction, alarm);
  const detail = changedDetail(before, alarm);
  if (Object.keys(detail).length > 0)
    await record(entry, { type: "rule change", alarm, caller, at, detail });
  return alarm;
}

export async function setAlarmState(
  entry: Entry,
  caller: Identity,
  id: string,
  state: State,
): Promise<void> {
  const before = await requireAlarm(entry.transaction, scopeOf(caller), id);
  const at = entry.nextInstant();
  const alarm = {
    ...before,
    state,
    stateChangedAt: at,
    stateReason: SET_BY_CALLER,
    revision: entry.revision,
  };
  saveStates(entry.transaction, [alarm]);
  const detail = { state, state_reason: SET_BY_CALLER };
  recordChanges(entry, [{ type: "state transition", alarm, caller, at, detail }]);
}

export async function deleteAlarm(entry: Entry, caller: Identity, id: string): Promise<Alarm> {
  const alarm = await requireAlarm(entry.transaction, scopeOf(caller), id);
  entry.transaction.defer(sql`delete from alarms where alarm_id = ${id}`);
  await record(entry, {
    type: "deletion",
    alarm,
    caller,
    at: entry.nextInstant(),
    detail: wholeDetail(alarm),
  });
  return alarm;
}

async function record(entry: Entry, change: Change): Promise<void> {
  recordChanges(entry, [change]);
  await entry.announce([alarmEvent(change.type, change.alarm, change.at)], { isTransient: true });
}

function membersOf({ rule }: Alarm): string[] {
  return rule.type === "combination" ? rule.alarm_ids : [];
}

/** @param kept members that may have been deleted since, for every answer must be a valid PUT */
async function requireMembers({ transaction }: Entry, alarm: Alarm, kept: string[]): Promise<void> {
  const ids = membersOf(alarm).filter((id) => !kept.includes(id));
  if (ids.length === 0) return;
  if (ids.includes(alarm.id))
    throw invalid(`alarm_ids cannot hold the alarm's own id, ${alarm.id}`);
  const projectId = alarm.scopeProjectId;
  const scope: Scope = projectId === null ? EVERYTHING : { kind: "project", projectId };
  const found = new Set((await findAlarms(transaction, scope, ids)).map(({ id }) => id));
  const missing = ids.find((id) => !found.has(id));
  if (missing !== undefined) throw noSuchAlarm(missing);
}
