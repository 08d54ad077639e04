/** Queues all stored samples and events, after an upgrade or when an operator asks for a rebuild. */
import { sql } from "drizzle-orm";
import type { Reader } from "../../db/database.ts";
import type { Executor } from "../../db/statements.ts";
import type { Transaction } from "../../db/transaction.ts";
import { listEvents } from "../../events/index.ts";
import { readSeriesMonths } from "../../metering/index.ts";
import { EVERYTHING } from "../../model/identity.ts";
import type { Filter } from "../../query/filter.ts";
import { DEVICE_METERS, RESOURCE_KINDS } from "../lifetimes/kinds.ts";
import { noticesOfEvent } from "../lifetimes/notices.ts";
import { isBillable } from "../time.ts";
import { Changes } from "./changes.ts";
import { readNoticeSpans, saveNotices } from "./notice-store.ts";
import type { usageBackfill } from "./schema.ts";

export async function startBackfill(database: Executor): Promise<void> {
  await database.rows(sql`
    insert into usage_backfill default values
    on conflict (is_the_row) do update set are_samples_queued = false, events_marker = null`);
}

export async function isBackfillDue(database: Executor): Promise<boolean> {
  return (await database.rows(sql`select from usage_backfill`)).length > 0;
}

/** Does the next step, and returns whether there was one. */
export async function continueBackfill(transaction: Transaction, reader: Reader): Promise<boolean> {
  const [state] = await transaction.rows<typeof usageBackfill.$inferSelect>(
    sql`select * from usage_backfill for update`,
  );
  if (!state) return false;
  if (!state.are_samples_queued) {
    await queueSamples(transaction);
    await queueNotices(transaction);
    transaction.defer(sql`update usage_backfill set are_samples_queued = true`);
    return true;
  }
  const marker = await importEvents(transaction, reader, state.events_marker ?? undefined);
  transaction.defer(
    marker
      ? sql`update usage_backfill set events_marker = ${marker}`
      : sql`delete from usage_backfill`,
  );
  return true;
}

async function queueSamples(transaction: Transaction): Promise<void> {
  for await (const months of readSeriesMonths(transaction, EVERYTHING)) {
    const changes = new Changes();
    for (const month of months) {
      for (const time of [month.first, month.last].filter(isBillable)) {
        changes.add(month, month.meter, Number(time));
        if (!DEVICE_METERS.test(month.meter)) changes.add(month, null, Number(time));
      }
    }
    changes.save(transaction);
  }
}

const NOTICE_SPANS_PER_CHANGE = 2000;

async function queueNotices(transaction: Transaction): Promise<void> {
  const spans = await readNoticeSpans(transaction);
  while (spans.length > 0) {
    const changes = new Changes();
    for (const { resourceId, first, last } of spans.splice(-NOTICE_SPANS_PER_CHANGE)) {
      const owner = { resourceId, projectId: null, postedByTenant: false };
      for (const time of [first, last]) changes.add(owner, null, Number(time));
    }
    changes.save(transaction);
  }
}

const EVENTS_PER_STEP = 1000;

const LIFETIME_EVENTS: Filter = {
  kind: "matches",
  field: { name: "event_type" },
  pattern: RESOURCE_KINDS.map(({ eventTypes }) => eventTypes.source).join("|"),
};

/** Returns the marker of the next page, if there is one. */
async function importEvents(transaction: Transaction, reader: Reader, marker: string | undefined) {
  const query = { filter: LIFETIME_EVENTS, limit: EVENTS_PER_STEP, marker };
  const changes = new Changes();
  let nextMarker: string | undefined;
  for await (const batch of listEvents(reader, { kind: "everything" }, query)) {
    saveNotices(transaction, batch.items.flatMap(noticesOfEvent), changes);
    nextMarker ??= batch.nextMarker;
  }
  changes.save(transaction);
  return nextMarker;
}
