/** Records the outcome of each call of an action, so that the alarm's owner can list it. */
import { type SQL, sql } from "drizzle-orm";
import { deleteInBatches, type Progress } from "../../db/batches.ts";
import type { Reader } from "../../db/database.ts";
import { progressOf } from "../../db/outbox/messages.ts";
import type { Page } from "../../db/paging.ts";
import { records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import type { Transaction } from "../../db/transaction.ts";
import type { Scope } from "../../model/identity.ts";
import { formatInstant, type Instant } from "../../model/instant.ts";
import type { JsonObject } from "../../model/json.ts";
import type { Alarm, State } from "../alarm.ts";
import { DELIVERY_FIELDS } from "../fields.ts";
import type { alarmDeliveries } from "../schema.ts";
import { type ListRequest, type ListSource, readList } from "./listing.ts";

export interface Delivery {
  id: string;
  alarm: Alarm;
  action: string;
  previous: State;
  at: Instant;
}

export function recordDeliveries(transaction: Transaction, deliveries: readonly Delivery[]): void {
  if (deliveries.length === 0) return;
  const rows = records(deliveries, "delivery", {
    id: ["uuid", ({ id }) => id],
    written_at: ["bigint", ({ at }) => at],
    alarm_id: ["text", ({ alarm }) => alarm.id],
    on_behalf_of: ["text", ({ alarm }) => alarm.projectId],
    action: ["text", ({ action }) => action],
    previous: ["text", ({ previous }) => previous],
    current: ["text", ({ alarm }) => alarm.state],
  });
  transaction.defer(sql`
    insert into alarm_deliveries (id, written_at, alarm_id, on_behalf_of, action, previous, current)
    select * from ${rows}`);
}

export function markDelivered(id: string, attempts: number, now: Instant): SQL {
  return sql`update alarm_deliveries set delivered_at = ${now}, attempts = ${attempts} where id = ${id}`;
}

interface DeliveryRow extends Omit<typeof alarmDeliveries.$inferSelect, "on_behalf_of"> {
  status: string;
  last_error: string | null;
}

const DELIVERIES: ListSource<DeliveryRow, JsonObject> = {
  fields: DELIVERY_FIELDS,
  columns: sql`
    d.id, d.alarm_id, d.action, d.previous, d.current, d.written_at, d.delivered_at,
    coalesce(d.attempts, waiting.attempts) as attempts, waiting.last_error,
    case when d.delivered_at is not null then 'delivered'
         when waiting.state = 'dead' then 'failed'
         else coalesce(waiting.state, 'discarded') end as status`,
  from: sql`alarm_deliveries d left join lateral (${progressOf(sql`d.id`)}) as waiting on true`,
  idField: "delivery_id",
  projectField: "on_behalf_of",
  toItem: (row) => ({
    delivery_id: row.id,
    alarm_id: row.alarm_id,
    action: row.action,
    previous: row.previous,
    current: row.current,
    timestamp: formatInstant(row.written_at),
    status: row.status,
    attempts: row.attempts,
    last_error: row.last_error,
    delivered_at: row.delivered_at === null ? null : formatInstant(row.delivered_at),
  }),
};

export function listDeliveries(
  reader: Reader,
  scope: Scope,
  request: ListRequest,
): Page<JsonObject> {
  return readList(reader, DELIVERIES, scope, request);
}

export function expireDeliveries(
  database: Executor,
  cutoff: Instant,
  progress?: Progress,
): Promise<number> {
  const rows = { table: sql`alarm_deliveries`, key: sql`id`, where: sql`written_at < ${cutoff}` };
  return deleteInBatches(database, rows, progress);
}
