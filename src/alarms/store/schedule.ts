/** When alarms were swept and evaluated. Rows that another process holds are passed over. */
import { type SQL, sql } from "drizzle-orm";
import type { Executor } from "../../db/statements.ts";
import type { Instant } from "../../model/instant.ts";
import type { Source } from "../rules.ts";

export interface SweepClaim {
  source: Source;
  now: Instant;
  interval: bigint;
  limit: number;
}

/** Takes alarms whose sweep is due, so that no other process does. */
export async function claimSweeps(
  database: Executor,
  { source, now, interval, limit }: SweepClaim,
): Promise<string[]> {
  // A time far ahead means that a clock was set back.
  const isDue = sql`(swept_at <= ${now - interval} or swept_at > ${now + 10n * interval})`;
  const rows = await database.rows<{ alarm_id: string }>(sql`
    update alarm_schedule set swept_at = ${now}
    where alarm_id = any(array(
      select alarm_id from alarm_schedule where source = ${source} and ${isDue}
      order by swept_at limit ${limit} for update skip locked
    ))
    returning alarm_id`);
  return rows.map((row) => row.alarm_id);
}

export function markEvaluated(ids: string[], now: Instant): SQL {
  return sql`update alarm_schedule set evaluated_at = ${now} where ${skipLocked(ids)}`;
}

/** After a change of state, so that its first repeat is a whole interval away. */
export function postponeSweeps(ids: string[], now: Instant): SQL {
  return sql`update alarm_schedule set swept_at = ${now}, evaluated_at = ${now} where ${skipLocked(ids)}`;
}

function skipLocked(ids: string[]): SQL {
  return sql`alarm_id = any(array(
    select alarm_id from alarm_schedule where alarm_id = any(${sql.param(ids)}) for update skip locked
  ))`;
}
