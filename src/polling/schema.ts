/** How several agents share the resources. */
import { integer, pgTable, primaryKey, timestamp, uuid } from "drizzle-orm/pg-core";
import { instant } from "../db/columns.ts";

/** The agents that poll at an interval. */
export const pollers = pgTable(
  "pollers",
  {
    seconds: integer().notNull(),
    id: uuid().notNull(),
    seen_at: timestamp({ withTimezone: true }).notNull(),
  },
  (table) => [primaryKey({ name: "pollers_key", columns: [table.seconds, table.id] })],
);

/** The last cycle in which an agent took a pollster's resource. */
export const pollTurns = pgTable("poll_turns", {
  /** Of the interval, the pollster and the resource, which may hold a password. */
  digest: uuid().primaryKey(),
  cycle_at: instant().notNull(),
});
