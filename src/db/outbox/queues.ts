/**
 * The statements that claim outbox queues, read their messages and record delivery results.
 *
 * A queue is the pending messages with the same `queue` name, in `position` order. Several
 * processes deliver at once, but only one may work on a queue. A process leases a queue by moving
 * the `due_at` of its first message (the head) into the future, and renews the lease while it
 * delivers. No transaction stays open meanwhile. A retry delay uses the same column, so a failed
 * head holds back its own queue and no other. For example:
 *
 *     position  queue  due_at
 *     1         a      in 5 s   leased by another process, so queue a is skipped
 *     2         b      now      claimed: messages 2 and 4 are read as one batch
 *     3         a      now      waits behind message 1
 *     4         b      now
 *
 * If a process dies, its leases expire and its batches are sent again, so delivery is at least
 * once.
 */
import { type SQL, sql } from "drizzle-orm";
import type { Executor } from "../statements.ts";
import type { Message } from "./messages.ts";
import type { OutboxRow } from "./schema.ts";

export interface QueuedMessage extends Message, Pick<OutboxRow, "position" | "attempts"> {
  ageSeconds: number;
}

/** A claimed queue. The `position` is that of its head. */
export type Lease = Pick<OutboxRow, "queue" | "target" | "sender" | "position">;

/** If a process dies, other processes take over its queues after this long. */
export const LEASE_SECONDS = 5;

/** Keeps one hanging receiver (`target`) from using all of a dispatcher's capacity. */
const MAX_LEASES_PER_TARGET = 32;
/** Keeps one project (`sender`) with many receivers from using all of a dispatcher's capacity. */
const MAX_LEASES_PER_SENDER = 64;
const MAX_BATCH_MESSAGES = 100;
const MAX_BATCH_BYTES = 1_000_000;

function inSeconds(seconds: number): SQL {
  return sql`now() + make_interval(secs => ${seconds})`;
}

/**
 * Leases up to `limit` queues whose head is due.
 * @param busy the leases that this process already holds, which count towards the limits above
 */
export function claimQueues(
  database: Executor,
  { kinds, busy, limit }: { kinds: string[]; busy: Lease[]; limit: number },
): Promise<Lease[]> {
  const busyQueues = sql.param(busy.map(({ queue }) => queue));
  // Keeps as many heads of each target or sender as it may still lease. `array_positions` counts
  // the leases that it already has, and heads with fewer failed attempts rank first.
  const withinLeaseLimit = (rows: SQL, key: "target" | "sender", maxLeases: number) => {
    const column = sql.raw(key);
    const leased = sql.param(busy.flatMap((lease) => lease[key] ?? []));
    return sql`
      select target, sender, position, attempts from (
        select *, row_number() over (partition by ${column} order by attempts, position) as rank
        from (${rows}) as candidates
      ) as ranked
      where ${column} is null or rank + cardinality(array_positions(${leased}::text[], ${column})) <= ${maxLeases}`;
  };
  const due = sql`
    select * from heads
    where due_at <= now() and kind = any(${sql.param(kinds)}) and queue <> all(${busyQueues})`;
  const fair = withinLeaseLimit(
    withinLeaseLimit(due, "target", MAX_LEASES_PER_TARGET),
    "sender",
    MAX_LEASES_PER_SENDER,
  );
  // The recursive query skips from head to head in the index, so a queue's length is irrelevant.
  const head = (where: SQL) => sql`
    select queue, target, sender, position, kind, due_at, attempts from outbox
    where state = 'pending' and ${where} order by queue, position limit 1`;
  // The update checks `due_at` again, because another process may have just leased the same head.
  return database.rows(sql`
    with recursive heads as (
      (${head(sql`true`)})
      union all
      select next.* from heads cross join lateral (${head(sql`queue > heads.queue`)}) as next
    )
    update outbox set due_at = ${inSeconds(LEASE_SECONDS)}
    where due_at <= now() and position = any(array(
      select position from outbox where position = any(array(
        select position from (${fair}) as fair
        order by attempts, position limit ${limit}
      )) for update skip locked
    ))
    returning queue, target, sender, position`);
}

export async function renewLeases(database: Executor, positions: bigint[]): Promise<void> {
  await database.rows(sql`
    update outbox set due_at = greatest(due_at, ${inSeconds(LEASE_SECONDS)})
    where position = any(${sql.param(positions)}) and state = 'pending'`);
}

/** Reads the leased message and those behind it, up to the size limits of a batch. */
export function readBatch(
  database: Executor,
  queue: string,
  first: bigint,
): Promise<QueuedMessage[]> {
  return database.rows(sql`
    select position, id, kind, target, queue, address, payload, attempts,
           extract(epoch from now() - created_at)::float8 as "ageSeconds"
    from (
      select *, sum(octet_length(payload)) over (order by position) as bytes
      from outbox where state = 'pending' and queue = ${queue} and position >= ${first}
      order by position limit ${MAX_BATCH_MESSAGES}
    ) as batch
    where position = ${first} or bytes <= ${MAX_BATCH_BYTES}
    order by position`);
}

export function removeMessages(positions: bigint[]): SQL {
  return sql`delete from outbox where position = any(${sql.param(positions)})`;
}

/** @param retrySeconds the delay before the next attempt; undefined dead-letters the message */
export function recordFailure(
  position: bigint,
  reason: string,
  retrySeconds: number | undefined,
): SQL {
  return sql`
    update outbox
    set attempts = attempts + 1, last_error = ${reason.replaceAll("\0", "").slice(0, 1000)},
        state = ${retrySeconds === undefined ? "dead" : "pending"}, due_at = ${inSeconds(retrySeconds ?? 0)}
    where position = ${position}`;
}

export function releaseLease(position: bigint): SQL {
  return sql`update outbox set due_at = now() where position = ${position}`;
}
