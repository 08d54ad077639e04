/** Reads and writes the trigger inbox and the open streams in Postgres. */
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
import {
  isJsonObject,
  isTruthy,
  itemsOf,
  type JsonObject,
  stringifyJson,
} from "../../model/json.ts";
import { publishedEventJson, readPublishedEvent } from "../../wire/event-serializers.ts";
import { parsePythonJson } from "../../wire/python-json.ts";
import type { triggerInbox, triggerStreams } from "./schema.ts";
import { keyFor, type Trigger } from "./trigger.ts";

export const TRIGGER_CHANNEL = "nephometer_triggers";

const BATCH_SIZE = 500;

export interface Stream {
  id: string;
  trigger: string;
  key: JsonObject;
  events: Event[];
  expiresAt: Instant;
}

type StreamRow = typeof triggerStreams.$inferSelect;
type InboxRow = Pick<typeof triggerInbox.$inferSelect, "event">;

const COLUMNS = sql`id, trigger, key, events, expires_at`;

/** A stream keeps its own copy of each event, because the stored event may expire first. */
const encode = (events: readonly Event[]) =>
  `[${events.map((event) => publishedEventJson(withoutRaw(event))).join(",")}]`;
const decode = (text: string) => itemsOf(parsePythonJson(text, "A stream")).map(readPublishedEvent);

/** An event that needs no copy also keeps the JSON that was made for it. */
function withoutRaw(event: Event): Event {
  return isJsonObject(event.raw) && !isTruthy(event.raw) ? event : { ...event, raw: {} };
}

function toStream(row: StreamRow): Stream {
  return {
    id: row.id,
    trigger: row.trigger,
    key: parsePythonJson(row.key, "A key") as JsonObject,
    events: decode(row.events),
    expiresAt: row.expires_at,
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
  const matched = stored.filter((event) => triggers.some((trigger) => keyFor(trigger, event)));
  if (matched.length === 0) return;
  const rows = records(matched, "matched", { event: ["json", (event) => encode([event])] });
  transaction.defer(sql`insert into trigger_inbox (event) select event::text from ${rows}`);
  transaction.defer(sql`select pg_notify(${TRIGGER_CHANNEL}, '')`);
}

export async function hasWork(database: Executor, now: Instant): Promise<boolean> {
  const rows = await database.rows(sql`
    select where exists (select from trigger_inbox) or exists (select from trigger_streams where expires_at <= ${now})`);
  return rows.length > 0;
}

/**
 * Removes a batch from the inbox. Each row gets its own decoder, so that the caller can skip an
 * unreadable row without losing the others.
 */
export async function takeInbox(
  transaction: Transaction,
): Promise<{ decoders: (() => Event[])[]; isDrained: boolean }> {
  const rows = await transaction.rows<InboxRow>(sql`
    with taken as (
      delete from trigger_inbox
      where position = any(array(select position from trigger_inbox order by position limit ${BATCH_SIZE}))
      returning *
    )
    select event from taken order by position`);
  return {
    decoders: rows.map(
      ({ event }) =>
        () =>
          decode(event),
    ),
    isDrained: rows.length < BATCH_SIZE,
  };
}

async function takeStreams(transaction: Transaction, ids: SQL): Promise<Stream[]> {
  const rows = await transaction.rows<StreamRow>(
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
    sql`array(select id from trigger_streams where expires_at <= ${now} order by expires_at limit ${BATCH_SIZE})`,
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

/** Expires the streams in excess of `max`, soonest expiry first. Returns their number. */
export async function limitOpenStreams(
  database: Executor,
  max: number,
  now: Instant,
): Promise<number> {
  const rows = await database.rows(sql`
    update trigger_streams set expires_at = ${now}
    where expires_at > ${now} and id = any(array(
      select id from trigger_streams where id in (select id from trigger_streams order by expires_at desc offset ${max})
      for update skip locked
    ))
    returning 1`);
  return rows.length;
}

const SORT_KEYS: SortKey[] = [{ column: "id", type: "uuid", descending: false }];

export function listStreams(
  reader: Reader,
  trigger: string | undefined,
  { limit, marker }: PageRequest,
): Page<Stream> {
  const rows = sql`select ${COLUMNS} from trigger_streams ${trigger ? sql`where trigger = ${trigger}` : undefined}`;
  return readPage(
    reader,
    {
      keys: SORT_KEYS,
      position: parseMarker(marker, SORT_KEYS),
      candidateQueries: singleQuery(rows),
      toItem: toStream,
    },
    limit,
  );
}
