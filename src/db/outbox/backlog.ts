/** Lists, trims, retries and discards the messages that are waiting in the outbox. */
import { type SQL, sql } from "drizzle-orm";
import type { Metrics } from "../../platform/metrics.ts";
import { countOf, type Executor } from "../statements.ts";
import { OUTBOX_CHANNEL } from "./messages.ts";
import type { OutboxRow } from "./schema.ts";

export interface QueueBacklog extends Pick<OutboxRow, "kind" | "queue"> {
  pending: number;
  dead: number;
  oldest: OutboxRow["created_at"];
  lastError: OutboxRow["last_error"];
}

export interface WaitingMessage
  extends Pick<OutboxRow, "id" | "queue" | "state" | "attempts" | "payload"> {
  created: OutboxRow["created_at"];
  lastError: OutboxRow["last_error"];
}

/** Selects messages. An empty filter selects all that are pending or dead. */
export interface MessageFilter {
  /** A message id, or a substring of a queue name. */
  match?: string | undefined;
  onlyDead?: boolean | undefined;
}

function matching({ match, onlyDead }: MessageFilter): SQL {
  return sql`state in (${onlyDead ? sql`'dead'` : sql`'dead', 'pending'`})
    ${match === undefined ? undefined : sql`and (id::text = ${match} or strpos(queue, ${match}) > 0)`}`;
}

const COUNTS = sql`
  (count(*) filter (where state = 'pending'))::float8 as pending,
  (count(*) filter (where state = 'dead'))::float8 as dead`;

export function listBacklogs(
  database: Executor,
  filter: MessageFilter = {},
): Promise<QueueBacklog[]> {
  return database.rows(sql`
    select kind, queue, min(created_at) as oldest, ${COUNTS},
           (array_agg(last_error order by position desc) filter (where last_error is not null))[1]
             as "lastError"
    from outbox where ${matching(filter)} group by kind, queue order by kind, queue`);
}

export function watchBacklog(database: Executor, metrics: Metrics): void {
  async function read(): Promise<[Record<string, string>, number][]> {
    const rows = await database.rows<{ target: string; pending: number; dead: number }>(sql`
      select target, ${COUNTS} from outbox group by target`);
    return rows.flatMap(({ target, pending, dead }) => [
      [{ target, state: "pending" }, pending],
      [{ target, state: "dead" }, dead],
    ]);
  }
  metrics.gauge("outbox_backlog", "Messages waiting in the outbox.", ["target", "state"], read);
}

export function listMessages(
  database: Executor,
  filter: MessageFilter,
  limit: number,
): Promise<WaitingMessage[]> {
  return database.rows(sql`
    select id, queue, state, created_at as created, attempts, last_error as "lastError", payload
    from outbox where ${matching(filter)} order by position limit ${limit}`);
}

/** Makes dead messages pending again, and makes failed messages due immediately. */
export async function retryMessages(database: Executor, filter: MessageFilter): Promise<number> {
  await database.rows(sql`
    update outbox set attempts = 0, due_at = now()
    where ${matching(filter)} and attempts > 0 and state = 'pending'`);
  const count = await countOf(
    database,
    sql`with revived as (
          update outbox set state = 'pending', attempts = 0, due_at = now(), created_at = now()
          where ${matching(filter)} and state = 'dead'
        )
        select count(*) from outbox where ${matching(filter)}`,
  );
  await database.rows(sql`select pg_notify(${OUTBOX_CHANNEL}, '')`);
  return count;
}

export function discardMessages(database: Executor, filter: MessageFilter): Promise<number> {
  return countOf(
    database,
    sql`with gone as (delete from outbox where ${matching(filter)} returning 1) select count(*) from gone`,
  );
}

/** Drops the oldest messages of each queue that is over its limit, and returns the counts. */
export async function trimBacklogs(
  database: Executor,
  limitOf: (kind: string, queue: string) => number,
) {
  const trimmed: { kind: string; queue: string; count: number }[] = [];
  for (const { kind, queue, pending, dead } of await listBacklogs(database)) {
    const limit = limitOf(kind, queue);
    if (pending + dead <= limit) continue;
    const count = await countOf(
      database,
      sql`with gone as (
            delete from outbox where position in (
              select position from outbox where ${matching({})} and queue = ${queue}
              order by position desc offset ${limit}
            ) returning 1
          )
          select count(*) from gone`,
    );
    trimmed.push({ kind, queue, count });
  }
  return trimmed;
}
