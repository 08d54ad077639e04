/**
 * The outbox table. An outgoing message is inserted in the transaction that causes it, and stays
 * until it is delivered.
 */
import { index, integer, pgTable, text, timestamp, uuid } from "drizzle-orm/pg-core";
import { int64, plainText } from "../columns.ts";

/** These timestamps use the database's clock, which all processes share. */
const timestampNow = () => timestamp({ withTimezone: true }).notNull().defaultNow();

export const outbox = pgTable(
  "outbox",
  {
    position: int64().primaryKey().generatedByDefaultAsIdentity(),
    /** The id is the same in every attempt, so that a receiver can drop duplicates. */
    id: uuid().notNull().defaultRandom(),
    created_at: timestampNow(),
    /** The earliest time of the next attempt. A process that holds the lease keeps extending it. */
    due_at: timestampNow(),
    attempts: integer().notNull().default(0),
    /** The state is `pending`, or `dead` once delivery has been given up. */
    state: plainText().notNull().default("pending"),
    /** The kind selects the delivery handler. */
    kind: plainText().notNull(),
    /** The receiver, which many queues may share. The name contains no secrets. */
    target: plainText().notNull(),
    /** The project on whose behalf the message is sent, if any. */
    sender: plainText(),
    /** The messages of one queue are delivered in order. The name contains no secrets. */
    queue: plainText().notNull(),
    address: text().notNull(),
    payload: text().notNull(),
    last_error: text(),
  },
  (table) => [
    index("outbox_by_queue").on(table.state, table.queue, table.position),
    index("outbox_by_id").on(table.id),
  ],
);

export type OutboxRow = typeof outbox.$inferSelect;
