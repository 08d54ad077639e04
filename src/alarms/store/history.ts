/** Records and lists the changes to alarms. The history remains after an alarm is deleted. */
import { randomUUID } from "node:crypto";
import { sql } from "drizzle-orm";
import { deleteInBatches, type Progress } from "../../db/batches.ts";
import type { Reader } from "../../db/database.ts";
import type { Page } from "../../db/paging.ts";
import { records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import { EVERYTHING, type Scope } from "../../model/identity.ts";
import { formatInstant, type Instant } from "../../model/instant.ts";
import { type JsonObject, stringifyJson } from "../../model/json.ts";
import { equals } from "../../query/filter.ts";
import type { Alarm, ChangeType, Owner } from "../alarm.ts";
import { CHANGE_FIELDS } from "../fields.ts";
import type { alarmHistory } from "../schema.ts";
import type { AlarmWrite } from "./alarm-writer.ts";
import { type ListRequest, type ListSource, readList, visibleRows } from "./listing.ts";
import { alarmNotFound, findAlarms, requireAlarm } from "./read.ts";

export interface Change {
  type: ChangeType;
  /** The alarm after the change. */
  alarm: Alarm;
  /** The evaluator's changes are attributed to the alarm's owner. */
  author: Owner;
  at: Instant;
  detail: JsonObject;
}

export function recordChanges(
  { transaction, revision }: AlarmWrite,
  changes: readonly Change[],
): void {
  const rows = records(changes, "change", {
    event_id: ["text", () => randomUUID()],
    written_at: ["bigint", ({ at }) => at],
    alarm_id: ["text", ({ alarm }) => alarm.id],
    type: ["text", ({ type }) => type],
    severity: ["text", ({ alarm }) => alarm.severity],
    user_id: ["text", ({ author }) => author.userId],
    project_id: ["text", ({ author }) => author.projectId],
    on_behalf_of: ["text", ({ alarm }) => alarm.projectId],
    detail: ["text", ({ detail }) => stringifyJson(detail)],
  });
  transaction.defer(sql`
    insert into alarm_history
      (event_id, written_at, alarm_id, type, severity, user_id, project_id, on_behalf_of, detail, revision)
    select *, ${revision} from ${rows}`);
}

type ChangeRow = typeof alarmHistory.$inferSelect;

const CHANGES: ListSource<ChangeRow, JsonObject> = {
  fields: CHANGE_FIELDS,
  columns: sql`h.*`,
  from: sql`alarm_history h`,
  idField: "event_id",
  projectField: "on_behalf_of",
  toItem: ({
    event_id,
    alarm_id,
    type,
    detail,
    user_id,
    project_id,
    on_behalf_of,
    written_at,
  }) => ({
    event_id,
    alarm_id,
    type,
    detail,
    user_id,
    project_id,
    on_behalf_of,
    timestamp: formatInstant(written_at),
  }),
};

export function listChanges(reader: Reader, scope: Scope, request: ListRequest): Page<JsonObject> {
  return readList(reader, CHANGES, scope, request);
}

/** Throws "not found" unless the scope can see the alarm or, if it was deleted, its history. */
export async function requireKnownAlarm(
  database: Executor,
  scope: Scope,
  id: string,
): Promise<void> {
  const [existing] = await findAlarms(database, EVERYTHING, [id]);
  if (existing) return void (await requireAlarm(database, scope, id));
  const changes = await database.rows(
    sql`${visibleRows(CHANGES, scope, equals("alarm_id", id))} limit 1`,
  );
  if (changes.length === 0) throw alarmNotFound(id);
}

export async function readDeletionsSince(database: Executor, revision: bigint): Promise<string[]> {
  const rows = await database.rows<Pick<ChangeRow, "alarm_id">>(sql`
    select alarm_id from alarm_history where type = 'deletion' and revision > ${revision}`);
  return rows.map((row) => row.alarm_id);
}

export function expireHistory(
  database: Executor,
  cutoff: Instant,
  progress?: Progress,
): Promise<number> {
  const rows = {
    table: sql`alarm_history`,
    key: sql`event_id`,
    where: sql`written_at < ${cutoff}`,
  };
  return deleteInBatches(database, rows, progress);
}
