/**
 * The fields that a sample filter can use. In the SQL, `s` is the series, `p` is the sample (point)
 * and `m` is its metadata.
 */
import { type SQL, sql } from "drizzle-orm";
import { invalid } from "../model/errors.ts";
import type { Column, FieldFamily, FieldTable } from "../query/fields.ts";
import type { ValueType } from "../query/filter.ts";
import { parsePythonLiteral } from "../query/literals.ts";

function inBothDialects(...names: string[]) {
  return { simple: names, complex: names };
}

function complexOnly(...names: string[]) {
  return { simple: [], complex: names };
}

export const SERIES_COLUMNS = {
  resource_id: {
    type: "string",
    sql: sql`s.resource_id`,
    ...inBothDialects("resource_id", "resource"),
  },
  project_id: {
    type: "string",
    sql: sql`s.project_id`,
    nullable: true,
    ...inBothDialects("project_id", "project"),
  },
  user_id: {
    type: "string",
    sql: sql`s.user_id`,
    nullable: true,
    ...inBothDialects("user_id", "user"),
  },
  source: { type: "string", sql: sql`s.source`, ...inBothDialects("source") },
  meter: {
    type: "string",
    sql: sql`s.meter`,
    simple: ["meter"],
    complex: ["meter", "counter_name"],
  },
  type: { type: "string", sql: sql`s.type`, ...complexOnly("type", "counter_type") },
  unit: { type: "string", sql: sql`s.unit`, ...complexOnly("unit", "counter_unit") },
  posted_by_tenant: { type: "boolean", sql: sql`s.posted_by_tenant`, ...complexOnly() },
} satisfies Record<string, Column>;

const POINT_COLUMNS = {
  taken_at: { type: "datetime", sql: sql`p.taken_at`, ...inBothDialects("timestamp") },
  recorded_at: { type: "datetime", sql: sql`p.recorded_at`, ...complexOnly("recorded_at") },
  volume: { type: "float", sql: sql`p.volume`, ...complexOnly("volume", "counter_volume") },
  message_id: {
    type: "string",
    sql: sql`coalesce(p.id_text, p.id::text) collate "C"`,
    ...inBothDialects("message_id"),
  },
} satisfies Record<string, Column>;

/**
 * Reads the metadata value at a path, or null if the value has another type. The migrations create
 * these SQL functions.
 */
function valueAt(path: string, type: ValueType): SQL {
  switch (type) {
    case "string":
      return sql`metadata_string(m.shown, m.typed, ${path}) collate "C"`;
    case "integer":
    case "float":
      return sql`metadata_number(m.typed, ${path})`;
    case "boolean":
      return sql`metadata_boolean(m.typed, ${path})`;
    case "datetime":
      throw invalid(`metadata.${path} cannot be compared as a datetime; use the type string`);
  }
}

export const METADATA_FAMILY: FieldFamily = {
  simple: ["metadata.", "resource_metadata."],
  complex: ["metadata."],
  parseUntyped: parsePythonLiteral,
  test: (path, type, condition) => condition(valueAt(path, type)),
  absent: (path) =>
    sql`coalesce(m.typed -> ${path}::text, m.shown -> ${path}::text, 'null') = 'null'`,
};

const SHORT_NAMES = new Map([
  ["request_id", "request_id"],
  ["host", "host"],
  ["hostname", "host"],
  ["event_type", "event_type"],
]);

export const SAMPLE_FIELDS: FieldTable = {
  columns: { ...SERIES_COLUMNS, ...POINT_COLUMNS },
  families: { metadata: { ...METADATA_FAMILY, shortNames: SHORT_NAMES } },
};
