/** Polling agents use these tables to divide the resources (see coordinator.ts). */
import { integer, pgTable, primaryKey, timestamp, uuid } from "drizzle-orm/pg-core";
import { instant } from "../db/columns.ts";

/** Each row is the heartbeat of one agent for one polling interval. */
export const pollers = pgTable(
  "pollers",
  {
    seconds: integer().notNull(),
    id: uuid().notNull(),
    seen_at: timestamp({ withTimezone: true }).notNull(),
  },
  (table) => [primaryKey({ name: "pollers_key", columns: [table.seconds, table.id] })],
);

/** Each row records the last cycle in which an agent claimed a resource for a pollster. */
export const pollTurns = pgTable("poll_turns", {
  /** The interval, pollster and resource are hashed, because a resource may hold a password. */
  digest: uuid().primaryKey(),
  cycle_at: instant().notNull(),
});
