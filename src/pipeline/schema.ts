/** The tables for transformer state, which is committed with the batch that changed it. */
import { index, pgTable, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { instant, plainText } from "../db/columns.ts";

export const transformerState = pgTable(
  "transformer_state",
  {
    updated_at: instant().notNull(),
    /** When the housekeeper should flush the entry's partition. */
    due_at: instant(),
    /** A digest of the transformer's own key for the entry. */
    key: uuid().notNull(),
    /** Identifies one transformer of one sink. */
    owner: plainText().notNull(),
    /** The partition, which separates each tenant's posted samples from those of agents. */
    lane: plainText().notNull(),
    /** The state, as JSON. */
    value: text().notNull(),
  },
  (table) => [
    primaryKey({ name: "transformer_state_key", columns: [table.owner, table.lane, table.key] }),
    index("transformer_state_by_due_time").on(table.due_at),
  ],
);

/** The previous samples of one resource. `transformers/baselines.ts` describes the rows. */
export const transformerBaselines = pgTable("transformer_baselines", {
  key: uuid().primaryKey(),
  /** This has no index, so that a row can be updated within its page. */
  updated_at: instant().notNull(),
  value: text().notNull(),
});

/** The samples that each transformer has processed, so that it can ignore duplicates. */
export const transformerInputs = pgTable(
  "transformer_inputs",
  { digest: uuid().primaryKey(), seen_at: instant().notNull() },
  (table) => [index("transformer_inputs_by_age").on(table.seen_at)],
);
