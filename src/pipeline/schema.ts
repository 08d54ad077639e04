/** What transformers remember. It is committed with the batch that changed it. */
import { index, pgTable, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { instant, plainText } from "../db/columns.ts";

export const transformerState = pgTable(
  "transformer_state",
  {
    updated_at: instant().notNull(),
    /** When a timer is to flush the lane. */
    due_at: instant(),
    /** A digest of the transformer's own key for the entry. */
    key: uuid().notNull(),
    /** One transformer of one sink. */
    owner: plainText().notNull(),
    /** Keeps what each tenant posts apart from what agents send. */
    lane: plainText().notNull(),
    /** JSON. */
    value: text().notNull(),
  },
  (table) => [
    primaryKey({ name: "transformer_state_key", columns: [table.owner, table.lane, table.key] }),
    index("transformer_state_by_due_time").on(table.due_at),
  ],
);

/** The samples that a transformer has counted, so that it can ignore them if they come again. */
export const transformerInputs = pgTable(
  "transformer_inputs",
  { digest: uuid().primaryKey(), seen_at: instant().notNull() },
  (table) => [index("transformer_inputs_by_age").on(table.seen_at)],
);
