/** The fields that statistics can be grouped by. */
import { type SQL, sql } from "drizzle-orm";
import { invalid, quote } from "../../model/errors.ts";
import { SERIES_COLUMNS } from "../fields.ts";

export interface Grouping {
  /** The field name as written in the request. */
  label: string;
  /** A text expression over the series `s` or the metadata `m`. */
  value: SQL;
  /** Samples without the metadata key are left out, but a null user or project forms a group. */
  isMetadata: boolean;
}

const { resource_id, project_id, user_id, source } = SERIES_COLUMNS;
const COLUMNS = [resource_id, project_id, user_id, source];
export const BY_METER: Grouping = {
  label: "meter",
  value: SERIES_COLUMNS.meter.sql,
  isMetadata: false,
};

const METADATA_FIELD = /^(?:resource_)?metadata\.(.+)$/s;

export function parseGrouping(label: string): Grouping {
  const column = COLUMNS.find(({ simple }) => simple.includes(label));
  if (column) return { label, value: column.sql, isMetadata: false };

  const path = METADATA_FIELD.exec(label)?.[1];
  if (path !== undefined) {
    const value = sql`metadata_shown(m.shown, m.typed, ${path}) collate "C"`;
    return { label, value, isMetadata: true };
  }
  const known = [...COLUMNS.map(({ simple }) => simple[0]), "resource_metadata.<key>"];
  throw invalid(`Invalid groupby field ${quote(label)}; use one of ${known.join(", ")}`);
}
