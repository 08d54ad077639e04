/** Puts messages into the outbox, and says what it takes to deliver them. */
import { type SQL, sql } from "drizzle-orm";
import { quote } from "../../model/errors.ts";
import { type HttpResponse, isSuccess } from "../../platform/http-client.ts";
import { records } from "../records.ts";
import type { Executor } from "../statements.ts";
import type { Transaction } from "../transaction.ts";

export interface Message {
  id: string;
  kind: string;
  target: string;
  sender?: string | null;
  queue: string;
  address: string;
  payload: string;
}

/** Delivers the messages of one kind. */
export interface DeliveryHandler {
  /** If it throws, the message is tried again later, unless it throws an `UndeliverableError`. */
  deliver(message: Message, signal: AbortSignal): Promise<void>;
  /** A statement that keeps a record of the delivery, since the message itself is deleted. */
  receipt?(id: string, attempts: number): SQL;
  /** For a queue that has a bound of its own. */
  backlogLimit?(queue: string): number | undefined;
}

/** Another try would end the same, or is not wanted. */
export class UndeliverableError extends Error {
  readonly outcome: "dead" | "dropped";

  constructor(message: string, outcome: "dead" | "dropped" = "dead") {
    super(message);
    this.outcome = outcome;
  }
}

export const OUTBOX_CHANNEL = "nephometer_outbox";

export function enqueue(
  transaction: Transaction,
  messages: readonly Message[],
  delaySeconds = 0,
): void {
  if (messages.length === 0) return;
  const table = records(messages, "message", {
    id: ["uuid", (message) => message.id],
    kind: ["text", (message) => message.kind],
    target: ["text", (message) => message.target],
    sender: ["text", (message) => message.sender ?? null],
    queue: ["text", (message) => message.queue],
    address: ["text", (message) => message.address],
    payload: ["text", (message) => message.payload],
  });
  transaction.defer(
    sql`
    insert into outbox (id, kind, target, sender, queue, address, payload, due_at)
    select *, now() + make_interval(secs => ${delaySeconds}) from ${table}`,
  );
  transaction.defer(sql`select pg_notify(${OUTBOX_CHANNEL}, '')`);
}

/** Keeps a message as a dead letter, which only an operator's retry sets going. */
export async function deadLetter(
  database: Executor,
  { id, kind, target, queue, address, payload }: Message,
  reason: string,
): Promise<void> {
  await database.rows(sql`
    insert into outbox (id, kind, target, queue, address, payload, state, attempts, last_error)
    values (${id}, ${kind}, ${target}, ${queue}, ${address}, ${payload}, 'dead', 1, ${reason})`);
}

/** For a message that was delivered some other way, or is no longer wanted. */
export function withdraw(transaction: Transaction, id: string): void {
  transaction.defer(sql`delete from outbox where id = ${id}`);
}

/** Those of the queues in which a message waits. */
export async function findBusyQueues(database: Executor, queues: string[]): Promise<Set<string>> {
  if (queues.length === 0) return new Set();
  const rows = await database.rows<{ name: string }>(sql`
    select name from unnest(${sql.param(queues)}::text[]) as name
    where exists (select from outbox where state = 'pending' and queue = name)`);
  return new Set(rows.map(({ name }) => name));
}

/** A query for the `state`, `attempts` and `last_error` of a message, while the outbox holds it. */
export function progressOf(id: SQL): SQL {
  return sql`select state, attempts, last_error from outbox where outbox.id = ${id}`;
}

/** These speak of the message itself. Any other refusal may pass once the receiver is put right. */
const PERMANENT_FAILURE_STATUSES = [400, 409, 410, 413, 415, 422];

export function requireDelivered(response: Pick<HttpResponse, "status" | "text">): void {
  if (isSuccess(response)) return;
  const reason = `HTTP ${response.status}${response.text.trim() && ` ${quote(response.text.trim())}`}`;
  throw PERMANENT_FAILURE_STATUSES.includes(response.status)
    ? new UndeliverableError(reason)
    : new Error(reason);
}
