/** The `events` table. docs/internals/storage.md explains how it is searched. */
import { index, integer, json, jsonb, pgTable } from "drizzle-orm/pg-core";
import { instant, int64, plainText } from "../db/columns.ts";
import type { Distribution } from "../db/distribute.ts";
import type { StoredTraits } from "./stored-traits.ts";

export const events = pgTable(
  "events",
  {
    generated: instant().notNull(),
    /** A digest of the names and types of the event's traits. */
    shape: int64().notNull(),
    message_id: plainText().primaryKey(),
    event_type: plainText().notNull(),
    /** Copies of the string traits with these names. They decide who may see the event. */
    project_id: plainText(),
    user_id: plainText(),
    /** Type → name → the value's canonical text. */
    traits: jsonb().$type<StoredTraits>().notNull(),
    /** Hashes of each trait's name, and of its name and value. */
    trait_hashes: integer().array().notNull(),
    /** The raw notification, or null in place of `{}`. */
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
