/**
 * Lets all audits of an unchanged resource share one metadata row.
 *
 * Audits are most of a cloud's notifications, and they differ only in their period. The row holds
 * the period moved back so that it ends in 1970, and the sample's `metadata_id` says by how much:
 *
 *     received:     beginning "2026-01-01 09:00:00", ending "2026-01-01 10:00:00"
 *     stored:       beginning "1969-12-31 23:00:00", ending "1970-01-01 00:00:00", in row 7
 *     metadata_id:  2⁵² + 7 × 2²⁰ + 490906, where the last number is the hours since 1970
 *
 * A second row for the period would be plainer, but each read would then need two lookups.
 */
import { type SQL, sql } from "drizzle-orm";
import { formatInstant, HOUR, type Instant, parseInstant } from "../model/instant.ts";
import type { JsonObject, JsonValue } from "../model/json.ts";

export const PERIOD_PATHS = ["audit_period_beginning", "audit_period_ending"];

/** These are stored in samples, so they must never change. Every id is still exact as a double. */
const FIRST_AUDIT_ID = 2 ** 52;
const HOURS_PER_ROW = 2 ** 20;

/** Returns the hour at which the period ends, or 0 if the period cannot be moved and restored. */
export function auditHourOf(document: JsonObject): number {
  const end = timeOf(document.audit_period_ending);
  if (end === undefined || end % HOUR !== 0n) return 0;
  const start = timeOf(document.audit_period_beginning);
  const hour = Number(end / HOUR);
  return start !== undefined && start >= 0n && start <= end && hour < HOURS_PER_ROW ? hour : 0;
}

export function movePeriod<Document extends JsonObject>(
  document: Document,
  hours: number,
): Document {
  if (hours === 0) return document;
  const moved: JsonObject = {};
  for (const path of PERIOD_PATHS) {
    const time = timeOf(document[path]);
    if (time !== undefined) moved[path] = textOf(time + BigInt(hours) * HOUR);
  }
  return { ...document, ...moved };
}

const PERIOD_TIME = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/;

function timeOf(value: JsonValue | undefined): Instant | undefined {
  return typeof value === "string" && PERIOD_TIME.test(value) ? parseInstant(value) : undefined;
}

function textOf(time: Instant): string {
  return formatInstant(time).replace("T", " ");
}

/** Returns undefined if the row's id is too large to share a `metadata_id` with the hour. */
export function joinMetadataId(rowId: string, hour: number): string | undefined {
  if (hour === 0) return rowId;
  const id = FIRST_AUDIT_ID + Number(rowId) * HOURS_PER_ROW + hour;
  return Number.isSafeInteger(id) ? String(id) : undefined;
}

export function splitMetadataId(id: number): { rowId: number; hour: number } {
  if (id < FIRST_AUDIT_ID) return { rowId: id, hour: 0 };
  return { rowId: Math.floor((id - FIRST_AUDIT_ID) / HOURS_PER_ROW), hour: id % HOURS_PER_ROW };
}

const [FIRST, PER_ROW] = [FIRST_AUDIT_ID, HOURS_PER_ROW].map((number) => sql.raw(String(number)));

/** Selects the metadata of a sample, with the columns that a filter expects in `m`. */
export function selectMetadata(shard: SQL, metadataId: SQL): SQL {
  const isPlain = sql`${metadataId} < ${FIRST}`;
  return sql`
    select shown, typed, case when ${isPlain} then 0 else ${metadataId} % ${PER_ROW} end as audit_hour
    from metadata
    where shard = ${shard}
      and id = case when ${isPlain} then ${metadataId} else (${metadataId} - ${FIRST}) / ${PER_ROW} end`;
}

/** Turns the stored text at a path of the metadata `m` into the text that was received. */
export function receivedText(path: string, stored: SQL): SQL {
  if (!PERIOD_PATHS.includes(path)) return stored;
  return sql`case when m.audit_hour = 0 then ${stored}
    else to_char(${stored}::timestamp + m.audit_hour * interval '1 hour', 'YYYY-MM-DD HH24:MI:SS') end`;
}
