/** All that leaves the system waits here, from the transaction of its cause until it is delivered. */
import { index, integer, pgTable, text, timestamp, uuid } from "drizzle-orm/pg-core";
import { int64, plainText } from "../columns.ts";

/** On the database's clock, which all processes share. */
const timestampNow = () => timestamp({ withTimezone: true }).notNull().defaultNow();

export const outbox = pgTable(
  "outbox",
  {
    position: int64().primaryKey().generatedByDefaultAsIdentity(),
    /** The same in every try, so that a receiver can drop repeats. */
    id: uuid().notNull().defaultRandom(),
    created_at: timestampNow(),
    /** Not before this. While a process delivers the message, it keeps moving this on. */
    due_at: timestampNow(),
    attempts: integer().notNull().default(0),
    /** `pending`, or `dead` once it is given up. */
    state: plainText().notNull().default("pending"),
    /** Says who knows how to deliver it. */
    kind: plainText().notNull(),
    /** The receiver, which many queues may share. Its name holds no secret. */
    target: plainText().notNull(),
    /** On whose behalf it is sent: a project, or nobody in particular. */
    sender: plainText(),
    /** The messages of one queue go out in order. Its name holds no secret. */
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
