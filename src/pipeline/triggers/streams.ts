/** The inbox and the open streams, in Postgres. */
import { hash } from "node:crypto";
import { type SQL, sql } from "drizzle-orm";
import type { Reader } from "../../db/database.ts";
import { parseMarker, type SortKey } from "../../db/keyset.ts";
import { type Page, type PageRequest, readPage, singleQuery } from "../../db/paging.ts";
import { records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import type { Transaction } from "../../db/transaction.ts";
import type { Event } from "../../model/event.ts";
import { asUuid } from "../../model/hash.ts";
import type { Instant } from "../../model/instant.ts";
import { itemsOf, type JsonObject, stringifyJson } from "../../model/json.ts";
import { readPublishedEvent, toPublishedEvent } from "../../wire/event-serializers.ts";
import { parsePythonJson } from "../../wire/python-json.ts";
import { keyFor, type Trigger } from "./trigger.ts";

export const TRIGGER_CHANNEL = "nephometer_triggers";

const BATCH = 500;

export interface Stream {
  id: string;
  trigger: string;
  key: JsonObject;
  events: Event[];
  expiresAt: Instant;
}

type Row = Omit<Stream, "key" | "events"> & Record<"key" | "events", string>;

const COLUMNS = sql`id, trigger, key, events, expires_at as "expiresAt"`;

/** A stream keeps its own copy, since the stored event may expire first. */
const encode = (events: readonly Event[]) =>
  stringifyJson(events.map((event) => toPublishedEvent({ ...event, raw: {} })));
const decode = (text: string) => itemsOf(parsePythonJson(text, "A stream")).map(readPublishedEvent);

function toStream(row: Row): Stream {
  return {
    ...row,
    key: parsePythonJson(row.key, "A key") as JsonObject,
    events: decode(row.events),
  };
}

export function streamIdOf(trigger: Trigger, key: JsonObject): string {
  return asUuid(hash("sha256", stringifyJson([trigger.name, key])));
}

export function recordForTriggers(
  transaction: Transaction,
  triggers: readonly Trigger[],
  stored: readonly Event[],
): void {
  const picked = stored.filter((event) => triggers.some((trigger) => keyFor(trigger, event)));
  if (picked.length === 0) return;
  const rows = records(picked, "picked", { event: ["text", (event) => encode([event])] });
  transaction.defer(sql`insert into trigger_inbox (event) select * from ${rows}`);
  transaction.defer(sql`select pg_notify(${TRIGGER_CHANNEL}, '')`);
}

export async function hasWork(database: Executor, now: Instant): Promise<boolean> {
  const rows = await database.rows(sql`
    select where exists (select from trigger_inbox) or exists (select from trigger_streams where expires_at <= ${now})`);
  return rows.length > 0;
}

/** Each is read apart, so that one which cannot be read blocks no other. */
export async function takeInbox(
  transaction: Transaction,
): Promise<{ reads: (() => Event[])[]; isDrained: boolean }> {
  const rows = await transaction.rows<{ event: string }>(sql`
    with taken as (
      delete from trigger_inbox
      where position = any(array(select position from trigger_inbox order by position limit ${BATCH}))
      returning *
    )
    select event from taken order by position`);
  return {
    reads: rows.map(
      ({ event }) =>
        () =>
          decode(event),
    ),
    isDrained: rows.length < BATCH,
  };
}

async function takeStreams(transaction: Transaction, ids: SQL): Promise<Stream[]> {
  const rows = await transaction.rows<Row>(
    sql`delete from trigger_streams where id = any(${ids}) returning ${COLUMNS}`,
  );
  return rows.map(toStream);
}

export function takeStreamsById(transaction: Transaction, ids: string[]): Promise<Stream[]> {
  return takeStreams(transaction, sql`${sql.param(ids)}::uuid[]`);
}

export function takeExpiredStreams(transaction: Transaction, now: Instant): Promise<Stream[]> {
  return takeStreams(
    transaction,
    sql`array(select id from trigger_streams where expires_at <= ${now} order by expires_at limit ${BATCH})`,
  );
}

export function saveStreams(transaction: Transaction, streams: readonly Stream[]): void {
  if (streams.length === 0) return;
  const rows = records(streams, "stream", {
    id: ["uuid", ({ id }) => id],
    trigger: ["text", ({ trigger }) => trigger],
    key: ["text", ({ key }) => stringifyJson(key)],
    events: ["text", ({ events }) => encode(events)],
    expires_at: ["bigint", ({ expiresAt }) => expiresAt],
  });
  transaction.defer(
    sql`insert into trigger_streams (id, trigger, key, events, expires_at) select * from ${rows}`,
  );
}

/** Past the limit, those that would expire next do so now. Returns how many. */
export async function limitOpenStreams(
  database: Executor,
  most: number,
  now: Instant,
): Promise<number> {
  const rows = await database.rows(sql`
    update trigger_streams set expires_at = ${now}
    where expires_at > ${now} and id = any(array(
      select id from trigger_streams where id in (select id from trigger_streams order by expires_at desc offset ${most})
      for update skip locked
    ))
    returning 1`);
  return rows.length;
}

const KEYS: SortKey[] = [{ column: "id", type: "uuid", descending: false }];

export function listStreams(
  reader: Reader,
  trigger: string | undefined,
  { limit, marker }: PageRequest,
): Page<Stream> {
  const rows = sql`select ${COLUMNS} from trigger_streams ${trigger ? sql`where trigger = ${trigger}` : undefined}`;
  return readPage(
    reader,
    {
      keys: KEYS,
      position: parseMarker(marker, KEYS),
      candidateQueries: singleQuery(rows),
      toItem: toStream,
    },
    limit,
  );
}
