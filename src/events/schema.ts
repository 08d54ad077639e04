/** The table of events. docs/internals/storage.md tells how it is searched. */
import { index, integer, json, jsonb, pgTable } from "drizzle-orm/pg-core";
import { instant, int64, plainText } from "../db/columns.ts";
import type { Distribution } from "../db/distribute.ts";

export const events = pgTable(
  "events",
  {
    generated: instant().notNull(),
    /** A digest of the names and types of its traits. */
    shape: int64().notNull(),
    message_id: plainText().primaryKey(),
    event_type: plainText().notNull(),
    /** The text traits of these names, which say who may see the event. */
    project_id: plainText(),
    user_id: plainText(),
    /** Type → name → the value's canonical text. */
    traits: jsonb().notNull(),
    /** Hashes of each trait's name, and of its name and value. */
    trait_hashes: integer().array().notNull(),
    /** Null if it is `{}`. */
    raw: json(),
  },
  (table) => [
    index("events_by_time").on(table.generated),
    index("events_by_type").on(table.event_type, table.generated),
    index("events_by_project").on(table.project_id, table.generated),
    index("events_by_shape").on(table.event_type, table.shape),
    index("events_by_trait").using("gin", table.trait_hashes),
  ],
);

export const EVENT_DISTRIBUTION: Distribution = {
  tables: ["events"],
  key: "message_id",
  functions: [],
};
