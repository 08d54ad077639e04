/** The sample tables. docs/internals/storage.md explains how they work together. */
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
import { bits, bytes, instant, int64, plainText } from "../db/columns.ts";
import type { Distribution } from "../db/distribute.ts";
import type { MeterType } from "../model/sample.ts";

export const series = pgTable(
  "series",
  {
    id: int64().generatedByDefaultAsIdentity(),
    shard: integer().notNull(),
    posted_by_tenant: boolean().notNull(),
    /** SHA-256 of the identifying columns, which together are too long for an index. */
    digest: bytes().notNull(),
    resource_id: plainText().notNull(),
    meter: plainText().notNull(),
    type: plainText().$type<MeterType>().notNull(),
    unit: plainText().notNull(),
    project_id: plainText(),
    user_id: plainText(),
    source: plainText().notNull(),
    /** The times of the series' first and last sealed sample, or null if it has no chunks. */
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
    /** A UTC midnight. Every sample that refers to this row is older. */
    used_until: instant().notNull(),
    shard: integer().notNull(),
    /** SHA-256 of the resource id and the content. */
    digest: bytes().notNull(),
    /** Path → the value's text. */
    shown: jsonb().notNull(),
    /** Path → JSON value, for non-string values and list items. Null if there are none. */
    typed: jsonb(),
  },
  (table) => [
    primaryKey({ name: "metadata_key", columns: [table.shard, table.id] }),
    // If this index started with the shard, the planner might prefer it to the primary key.
    unique("metadata_identity").on(table.digest, table.shard),
    index("metadata_by_last_use").on(table.used_until),
  ],
);

/** A summary of one shard's metadata rows. See `maintenance/summarize-metadata.ts`. */
export const metadataSummaries = pgTable("metadata_summaries", {
  /** The summary covers the rows with ids up to this one. */
  last_id: int64().notNull(),
  shard: integer().primaryKey(),
  varying_paths: text().array().notNull(),
  /** Outside the varying paths, each covered row is equal to one of these rows. */
  representative_ids: int64().array().notNull(),
});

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
    /** A hash of the series' meter name. Different meters may collide. */
    meter_hash: integer().notNull(),
  },
  (table) => [
    // The migration includes `volume` and `metadata_id` in this index, for index-only scans.
    primaryKey({
      name: "fresh_samples_key",
      columns: [table.series_id, table.shard, table.taken_at, table.id],
    }),
    // Only queries that repeat this expression can use the index. See `INDEXED_TIME`.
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
    /** NaN if the sum might overflow. Queries then use `exact_sum`. */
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
    /** This array and the next are null if their values are packed. */
    recorded_times: instant().array(),
    ids: uuid().array(),
    /** Null if every id is a UUID. */
    id_texts: text().array(),
    /** Null if every sample has `last_metadata_id`. */
    metadata_ids: int64().array(),
    /** The array position of each hour's last sample. Null if the samples are sparse. */
    hour_ends: smallint().array(),
    hour_sums: doublePrecision().array(),
    hour_mins: doublePrecision().array(),
    hour_maxes: doublePrecision().array(),
    /** The remaining columns hold the packed recorded times and ids. See `packed-columns.ts`. */
    recorded_base: int64(),
    recorded_step: int64(),
    id_high_base: int64(),
    id_high_step: int64(),
    id_low_base: int64(),
    id_low_step: int64(),
    recorded_width: smallint(),
    id_high_width: smallint(),
    id_low_width: smallint(),
    recorded_bits: bits(),
    id_high_bits: bits(),
    id_low_bits: bits(),
  },
  (table) => [
    primaryKey({
      name: "chunks_key",
      columns: [table.shard, table.series_id, table.last_at, table.last_recorded_at, table.last_id],
    }),
    // No second index may start with the series, or the planner would pick the wrong one.
    index("chunks_by_age").on(sql`(first_at + 0)`),
  ],
);

/** A single counter that rises when series or metadata are deleted, so writers drop cached ids. */
export const idEpoch = pgTable("id_epoch", { epoch: int64().primaryKey() });

/** Has at most one row. Samples older than `cutoff` may have been deleted. */
export const sampleExpiry = pgTable("sample_expiry", {
  is_the_row: boolean().primaryKey().default(true),
  cutoff: instant().notNull(),
});

export const SAMPLE_DISTRIBUTION: Distribution = {
  tables: ["series", "metadata", "fresh_samples", "chunks", "metadata_summaries"],
  key: "shard",
  functions: [
    "day_of",
    "exact_volume",
    "exact_square",
    "metadata_string",
    "metadata_number",
    "metadata_boolean",
    "metadata_shown",
    "pack_sequence",
    "uuid_high",
    "uuid_low",
    "uuid_from_halves",
  ],
};
