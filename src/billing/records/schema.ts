/** The tables of usage records. docs/internals/usage-records.md explains how they work together. */
import { boolean, index, json, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { bytes, instant, int64, plainText } from "../../db/columns.ts";

/** Each write appends one row that lists the streams it touched, so writers never wait for each other. */
export const usageChanges = pgTable("usage_changes", {
  id: int64().generatedAlwaysAsIdentity().primaryKey(),
  streams: text().notNull(),
});

/** A month of a stream whose records are out of date from `since` to `until`, both included. */
export const usagePending = pgTable(
  "usage_pending",
  {
    /** SHA-256 of the stream and the month, which together are too long for an index. */
    digest: bytes().primaryKey(),
    /** The oldest row of `usage_changes` that this row covers. */
    change_id: int64().notNull(),
    month: instant().notNull(),
    since: instant().notNull(),
    until: instant().notNull(),
    posted_by_tenant: boolean().notNull(),
    resource_id: plainText().notNull(),
    meter: plainText(),
    project_id: plainText(),
  },
  (table) => [index("usage_pending_by_meter").on(table.meter)],
);

export const usageTimelines = pgTable(
  "usage_timelines",
  {
    id: int64().generatedByDefaultAsIdentity().primaryKey(),
    first_at: instant().notNull(),
    last_at: instant().notNull(),
    /** A notification has told of the resource and it is not deleted, so it lives past `last_at`. */
    is_open: boolean().notNull(),
    posted_by_tenant: boolean().notNull(),
    resource_id: plainText().notNull(),
    meter: plainText(),
    type: plainText().notNull(),
    project_id: plainText(),
    /** Every project that the resource has belonged to. */
    owners: text().array().notNull(),
  },
  (table) => [
    index("usage_timelines_by_resource").on(table.resource_id),
    index("usage_timelines_by_meter").on(table.meter),
    index("usage_timelines_by_owner").using("gin", table.owners),
  ],
);

/** One calendar month of a timeline. */
export const usageRecords = pgTable(
  "usage_records",
  {
    timeline_id: int64().notNull(),
    month: instant().notNull(),
    /** The runs, merged across days. */
    summary: json().notNull(),
    /** The runs, each within one day. */
    daily: json().notNull(),
  },
  (table) => [primaryKey({ name: "usage_records_key", columns: [table.timeline_id, table.month] })],
);

/** The last two heartbeats of a lifetime in each group of peers that it has been in. */
export const usageHeartbeats = pgTable(
  "usage_heartbeats",
  {
    timeline_id: int64().notNull(),
    last_at: instant().notNull(),
    previous_at: instant().notNull(),
    peer_group: plainText().notNull(),
  },
  (table) => [
    primaryKey({ name: "usage_heartbeats_key", columns: [table.timeline_id, table.peer_group] }),
    index("usage_heartbeats_by_group").on(table.peer_group),
  ],
);

/** The metadata that runs and notices refer to. */
export const usageMetadata = pgTable("usage_metadata", {
  digest: plainText().primaryKey(),
  document: jsonb().notNull(),
});

export const usageNotices = pgTable(
  "usage_notices",
  {
    sent_at: instant().notNull(),
    resource_id: plainText().notNull(),
    message_id: plainText().notNull(),
    event_type: plainText().notNull(),
    audit_period_ending: text(),
    metadata_digest: plainText().notNull(),
  },
  (table) => [
    primaryKey({
      name: "usage_notices_key",
      columns: [table.resource_id, table.sent_at, table.message_id],
    }),
  ],
);

/** While this table has its one row, records are still to be built from older samples and events. */
export const usageBackfill = pgTable("usage_backfill", {
  is_the_row: boolean().primaryKey().default(true),
  are_samples_queued: boolean().notNull().default(false),
  /** The paging marker after the last event that has become a notice. */
  events_marker: text(),
});
