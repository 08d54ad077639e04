import { index, pgTable, text, uuid } from "drizzle-orm/pg-core";
import { instant, int64, plainText } from "../../db/columns.ts";

/** Stored events that match a trigger, waiting for a housekeeper to add them to their streams. */
export const triggerInbox = pgTable("trigger_inbox", {
  position: int64().primaryKey().generatedByDefaultAsIdentity(),
  event: text().notNull(),
});

/** Streams that have neither fired nor expired. */
export const triggerStreams = pgTable(
  "trigger_streams",
  {
    /** A digest of the trigger's name and the key. */
    id: uuid().primaryKey(),
    expires_at: instant().notNull(),
    trigger: plainText().notNull(),
    /** `key` and `events` hold JSON. */
    key: text().notNull(),
    events: text().notNull(),
  },
  (table) => [index("trigger_streams_by_expiry").on(table.expires_at)],
);
