/** The tables of the sample store. docs/internals/storage.md tells how they work together. */
import { sql } from "drizzle-orm";
import {
  boolean,
  doublePrecision,
  index,
  integer,
  jsonb,
  numeric,
  pgTable,
  primaryKey,
  smallint,
  text,
  unique,
  uuid,
} from "drizzle-orm/pg-core";
import { bytes, instant, int64, plainText } from "../db/columns.ts";
import type { Distribution } from "../db/distribute.ts";

export const series = pgTable(
  "series",
  {
    id: int64().generatedByDefaultAsIdentity(),
    shard: integer().notNull(),
    posted_by_tenant: boolean().notNull(),
    /** SHA-256 of all that follows, which together is too long for an index. */
    digest: bytes().notNull(),
    resource_id: plainText().notNull(),
    meter: plainText().notNull(),
    type: plainText().notNull(),
    unit: plainText().notNull(),
    project_id: plainText(),
    user_id: plainText(),
    source: plainText().notNull(),
    /** The times of its first and last sample in chunks. Null if it has none. */
    first_sealed_at: instant(),
    last_sealed_at: instant(),
  },
  (table) => [
    primaryKey({ name: "series_key", columns: [table.shard, table.id] }),
    unique("series_identity").on(table.digest, table.shard),
    index("series_by_meter").on(table.meter),
    index("series_by_resource").on(table.resource_id, table.shard, table.meter),
    index("series_by_project").on(table.project_id, table.resource_id),
  ],
);

export const metadata = pgTable(
  "metadata",
  {
    id: int64().generatedByDefaultAsIdentity(),
    /** Every sample that refers to this row is older than this, which is a midnight. */
    used_until: instant().notNull(),
    shard: integer().notNull(),
    /** SHA-256 of the resource id and the content. */
    digest: bytes().notNull(),
    /** Path → the value's text. */
    shown: jsonb().notNull(),
    /** Path → value, for what is not a string and for the items of lists. Null if there is none. */
    typed: jsonb(),
  },
  (table) => [
    primaryKey({ name: "metadata_key", columns: [table.shard, table.id] }),
    // If this started with the shard, the planner might search it in place of the key.
    unique("metadata_identity").on(table.digest, table.shard),
    index("metadata_by_last_use").on(table.used_until),
  ],
);

export const freshSamples = pgTable(
  "fresh_samples",
  {
    series_id: int64().notNull(),
    taken_at: instant().notNull(),
    recorded_at: instant().notNull(),
    volume: doublePrecision().notNull(),
    metadata_id: int64().notNull(),
    /** The sample's id if that is a UUID, else a digest of `id_text`. */
    id: uuid().notNull(),
    shard: integer().notNull(),
    id_text: plainText(),
    /** A hash of the series' meter. Meters may share one. */
    meter_hash: integer().notNull(),
  },
  (table) => [
    // The migration adds `volume` and `metadata_id` to this index, so that statistics read no rows.
    primaryKey({
      name: "fresh_samples_key",
      columns: [table.series_id, table.shard, table.taken_at, table.id],
    }),
    // An expression, so that only a query which spells it can use it: see `INDEXED_TIME`.
    index("fresh_samples_by_time").on(sql`(taken_at + 0)`, table.meter_hash),
  ],
);

/** Samples of one series and one UTC day, as parallel arrays in the total order. */
export const chunks = pgTable(
  "chunks",
  {
    series_id: int64().notNull(),
    first_at: instant().notNull(),
    last_at: instant().notNull(),
    last_recorded_at: instant().notNull(),
    last_metadata_id: int64().notNull(),
    /** NaN where it might overflow; `exact_sum` then serves. */
    sum: doublePrecision().notNull(),
    min: doublePrecision().notNull(),
    max: doublePrecision().notNull(),
    last_id: uuid().notNull(),
    shard: integer().notNull(),
    count: integer().notNull(),
    exact_sum: numeric().notNull(),
    exact_squares: numeric().notNull(),
    times: instant().array().notNull(),
    volumes: doublePrecision().array().notNull(),
    recorded_times: instant().array().notNull(),
    ids: uuid().array().notNull(),
    /** Null if every id is a UUID. */
    id_texts: text().array(),
    /** Null if every sample has `last_metadata_id`. */
    metadata_ids: int64().array(),
    /** For each hour that has samples, the position of its last. Null if the samples are sparse. */
    hour_ends: smallint().array(),
    hour_sums: doublePrecision().array(),
    hour_mins: doublePrecision().array(),
    hour_maxes: doublePrecision().array(),
  },
  (table) => [
    primaryKey({
      name: "chunks_key",
      columns: [table.shard, table.series_id, table.last_at, table.last_recorded_at, table.last_id],
    }),
    // No second index starts with the series: the planner would pick the wrong one of the two.
    index("chunks_by_age").on(sql`(first_at + 0)`),
  ],
);

/** One row, which counts the removals of series and metadata, so that writers drop cached ids. */
export const idEpoch = pgTable("id_epoch", { epoch: int64().primaryKey() });

/** At most one row: samples older than this may have been removed. */
export const sampleExpiry = pgTable("sample_expiry", {
  is_the_row: boolean().primaryKey().default(true),
  cutoff: instant().notNull(),
});

export const SAMPLE_DISTRIBUTION: Distribution = {
  tables: ["series", "metadata", "fresh_samples", "chunks"],
  key: "shard",
  functions: [
    "day_of",
    "exact_volume",
    "exact_square",
    "metadata_string",
    "metadata_number",
    "metadata_boolean",
    "metadata_shown",
  ],
};
