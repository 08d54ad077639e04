/** The statements that take messages from their queues, and record how delivery went. */
import { type SQL, sql } from "drizzle-orm";
import type { Executor } from "../statements.ts";
import type { Message } from "./messages.ts";

export interface QueuedMessage extends Message {
  position: bigint;
  attempts: number;
  ageSeconds: number;
}

export interface Lease {
  queue: string;
  target: string;
  sender: string | null;
  /** Of the queue's first message. */
  position: bigint;
}

/** If a process dies, others take its queues over after this long. */
export const LEASE_SECONDS = 5;

/** So that a receiver which hangs cannot take up all of a dispatcher. */
const MAX_LEASES_PER_TARGET = 32;
/** Nor can one project's many receivers. */
const MAX_LEASES_PER_SENDER = 64;
const MAX_BATCH_MESSAGES = 100;
const MAX_BATCH_BYTES = 1_000_000;

function inSeconds(seconds: number): SQL {
  return sql`now() + make_interval(secs => ${seconds})`;
}

/** Leases the first message of queues that are due, and with it the queue. */
export function claimQueues(
  database: Executor,
  { kinds, busy, most }: { kinds: string[]; busy: Lease[]; most: number },
): Promise<Lease[]> {
  const busyQueues = sql.param(busy.map(({ queue }) => queue));
  const withinShare = (rows: SQL, key: "target" | "sender", most: number) => {
    const column = sql.raw(key);
    const taken = sql.param(busy.flatMap((lease) => lease[key] ?? []));
    return sql`
      select target, sender, position, attempts from (
        select *, row_number() over (partition by ${column} order by attempts, position) as turn
        from (${rows}) as candidates
      ) as ranked
      where ${column} is null or turn + cardinality(array_positions(${taken}::text[], ${column})) <= ${most}`;
  };
  const due = sql`
    select * from heads
    where due_at <= now() and kind = any(${sql.param(kinds)}) and queue <> all(${busyQueues})`;
  const fair = withinShare(
    withinShare(due, "target", MAX_LEASES_PER_TARGET),
    "sender",
    MAX_LEASES_PER_SENDER,
  );
  // Jumps from queue to queue in the index, however long each one is.
  const head = (where: SQL) => sql`
    select queue, target, sender, position, kind, due_at, attempts from outbox
    where state = 'pending' and ${where} order by queue, position limit 1`;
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
        order by attempts, position limit ${most}
      )) for update skip locked
    ))
    returning queue, target, sender, position`);
}

export async function renewLeases(database: Executor, positions: bigint[]): Promise<void> {
  await database.rows(sql`
    update outbox set due_at = greatest(due_at, ${inSeconds(LEASE_SECONDS)})
    where position = any(${sql.param(positions)}) and state = 'pending'`);
}

/** The leased message, and as many of those behind it as make a fair turn. */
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
    ) as turn
    where position = ${first} or bytes <= ${MAX_BATCH_BYTES}
    order by position`);
}

export function removeMessages(positions: bigint[]): SQL {
  return sql`delete from outbox where position = any(${sql.param(positions)})`;
}

/** @param retrySeconds undefined gives the message up */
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
