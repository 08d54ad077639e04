/** Quotas limit how many alarms a user and a project may have. */
import { type SQL, sql } from "drizzle-orm";
import type { Settings } from "../../config/options.ts";
import { countOf, type Executor } from "../../db/statements.ts";
import { AppError, quote } from "../../model/errors.ts";
import type { Owner } from "../alarm.ts";
import type { alarmQuotas } from "../schema.ts";

const NO_LIMIT = -1;

export async function readQuota(
  database: Executor,
  projectId: string | null,
  settings: Settings["alarm"],
): Promise<number> {
  const [stored] = await database.rows<Pick<typeof alarmQuotas.$inferSelect, "most_alarms">>(sql`
    select most_alarms from alarm_quotas where project_id = ${projectId}`);
  return stored?.most_alarms ?? settings.project_alarm_quota;
}

export async function setQuota(
  database: Executor,
  projectId: string,
  limit: number,
): Promise<void> {
  await database.rows(sql`
    insert into alarm_quotas (project_id, most_alarms) values (${projectId}, ${limit})
    on conflict (project_id) do update set most_alarms = excluded.most_alarms`);
}

export async function removeQuota(database: Executor, projectId: string): Promise<void> {
  await database.rows(sql`delete from alarm_quotas where project_id = ${projectId}`);
}

/** This must run inside an alarm write, so that the counts hold until the new alarm is stored. */
export async function requireWithinQuota(
  database: Executor,
  owner: Owner,
  settings: Settings["alarm"],
): Promise<void> {
  async function check(noun: string, column: SQL, id: string | null, limit: number) {
    if (limit === NO_LIMIT) return;
    const isOwned = id === null ? sql`${column} is null` : sql`${column} = ${id}`;
    if ((await countOf(database, sql`select count(*) from alarms where ${isOwned}`)) < limit)
      return;
    throw new AppError(
      "forbidden",
      `The ${noun} ${quote(id)} has reached its alarm quota of ${limit}`,
    );
  }
  await check("user", sql`user_id`, owner.userId, settings.user_alarm_quota);
  await check(
    "project",
    sql`project_id`,
    owner.projectId,
    await readQuota(database, owner.projectId, settings),
  );
}
