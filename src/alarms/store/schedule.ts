/** Tracks when alarms were swept and evaluated. Rows locked by another process are skipped. */
import { type SQL, sql } from "drizzle-orm";
import type { Executor } from "../../db/statements.ts";
import type { Instant } from "../../model/instant.ts";
import type { Source } from "../rules.ts";
import type { alarmSchedule } from "../schema.ts";

export interface SweepClaim {
  source: Source;
  now: Instant;
  interval: bigint;
  limit: number;
}

/** Claims the alarms whose sweep is due, so that no other process sweeps them in this interval. */
export async function claimSweeps(
  database: Executor,
  { source, now, interval, limit }: SweepClaim,
): Promise<string[]> {
  // A `swept_at` far in the future means that a clock was set back, so that alarm is due too.
  const isDue = sql`(swept_at <= ${now - interval} or swept_at > ${now + 10n * interval})`;
  const rows = await database.rows<Pick<typeof alarmSchedule.$inferSelect, "alarm_id">>(sql`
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

/** Restarts the sweep interval after a transition, so that the first repeat is not sent early. */
export function postponeSweeps(ids: string[], now: Instant): SQL {
  return sql`update alarm_schedule set swept_at = ${now}, evaluated_at = ${now} where ${skipLocked(ids)}`;
}

function skipLocked(ids: string[]): SQL {
  return sql`alarm_id = any(array(
    select alarm_id from alarm_schedule where alarm_id = any(${sql.param(ids)}) for update skip locked
  ))`;
}
