/** The tables of alarms. docs/internals/storage.md explains how they work together. */
import { sql } from "drizzle-orm";
import {
  boolean,
  index,
  integer,
  json,
  pgTable,
  primaryKey,
  text,
  uuid,
} from "drizzle-orm/pg-core";
import { instant, int64, plainText } from "../db/columns.ts";

/** This table has a single row. Every write to alarms locks it and increments the revision. */
export const alarmRevision = pgTable("alarm_ledger", {
  is_the_row: boolean().primaryKey().default(true),
  revision: int64().notNull(),
  written_at: instant().notNull(),
});

export const alarms = pgTable(
  "alarms",
  {
    alarm_id: plainText().primaryKey(),
    first_revision: int64().notNull(),
    revision: int64().notNull(),
    written_at: instant().notNull(),
    state_changed_at: instant().notNull(),
    enabled: boolean().notNull(),
    repeat_actions: boolean().notNull(),
    name: plainText().notNull(),
    description: plainText().notNull(),
    type: plainText().notNull(),
    state: plainText().notNull(),
    state_reason: plainText().notNull(),
    severity: plainText().notNull(),
    project_id: plainText(),
    user_id: plainText(),
    scope_project_id: plainText(),
    rule: json().notNull(),
    /** Maps each state to its list of action URLs. */
    actions: json().notNull(),
    trusted_actions: json().notNull(),
    trusts: json().notNull().default([]),
    time_constraints: json().notNull(),
  },
  (table) => [
    index("alarms_by_project").on(table.project_id),
    index("alarms_by_user").on(table.user_id),
    index("alarms_by_revision").on(table.revision),
  ],
);

const alarmReference = () =>
  plainText()
    .notNull()
    .references(() => alarms.alarm_id, { onDelete: "cascade" });

/** These columns change at every evaluation, so they are kept out of the wide `alarms` rows. */
export const alarmSchedule = pgTable("alarm_schedule", {
  alarm_id: alarmReference().primaryKey(),
  swept_at: instant().notNull(),
  evaluated_at: instant().notNull(),
  /** The source is null for disabled alarms and event alarms, which are not swept. */
  source: plainText(),
});

/** The meters, and the projects' events, that enabled alarms depend on. */
export const alarmWatches = pgTable(
  "alarm_watches",
  {
    /** The subject is a meter name for the kind `samples`, and a project id for `event`. */
    kind: plainText().notNull(),
    subject: plainText().notNull(),
    alarm_id: alarmReference(),
  },
  (table) => [
    primaryKey({ name: "alarm_watches_key", columns: [table.kind, table.subject, table.alarm_id] }),
    index("alarm_watches_by_alarm").on(table.alarm_id),
  ],
);

/** The evaluation queue holds watched samples and events until an evaluator takes them. */
export const alarmEvaluationQueue = pgTable(
  "alarm_news",
  {
    position: int64().generatedByDefaultAsIdentity(),
    written_at: instant().notNull(),
    /** The revision when the row was queued. An event does not fire alarms created later. */
    revision: int64().notNull(),
    kind: plainText().notNull(),
    payload: text().notNull(),
  },
  (table) => [primaryKey({ name: "alarm_news_key", columns: [table.kind, table.position] })],
);

export const alarmHistory = pgTable(
  "alarm_history",
  {
    event_id: plainText().primaryKey(),
    revision: int64().notNull(),
    written_at: instant().notNull(),
    alarm_id: plainText().notNull(),
    type: plainText().notNull(),
    severity: plainText().notNull(),
    user_id: plainText(),
    project_id: plainText(),
    on_behalf_of: plainText(),
    detail: plainText().notNull(),
  },
  (table) => [
    index("alarm_history_by_alarm").on(table.alarm_id, table.written_at),
    index("alarm_history_by_project").on(table.on_behalf_of, table.written_at),
    index("alarm_history_by_age").on(table.written_at),
    index("alarm_deletions").on(table.revision).where(sql`type = 'deletion'`),
  ],
);

/** Each row is one call of one action, and has the same id as its message in the outbox. */
export const alarmDeliveries = pgTable(
  "alarm_deliveries",
  {
    id: uuid().primaryKey(),
    written_at: instant().notNull(),
    delivered_at: instant(),
    /** This column is set on delivery. Until then, the outbox counts the attempts. */
    attempts: integer(),
    alarm_id: plainText().notNull(),
    on_behalf_of: plainText(),
    action: plainText().notNull(),
    previous: plainText().notNull(),
    current: plainText().notNull(),
  },
  (table) => [
    index("alarm_deliveries_by_alarm").on(table.alarm_id, table.written_at),
    index("alarm_deliveries_by_age").on(table.written_at),
  ],
);

export const alarmQuotas = pgTable("alarm_quotas", {
  project_id: plainText().primaryKey(),
  most_alarms: integer().notNull(),
});
