/** Adds messages to the outbox, and defines the interface for delivering them. */
import { type SQL, sql } from "drizzle-orm";
import { quote } from "../../model/errors.ts";
import { type HttpResponse, isSuccess } from "../../platform/http-client.ts";
import { records } from "../records.ts";
import type { Executor } from "../statements.ts";
import type { Transaction } from "../transaction.ts";
import type { OutboxRow } from "./schema.ts";

/** An outgoing message. The fields are described in `schema.ts`. */
export interface Message
  extends Pick<OutboxRow, "id" | "kind" | "target" | "queue" | "address" | "payload"> {
  sender?: OutboxRow["sender"];
}

/** Delivers the messages of one kind. */
export interface DeliveryHandler {
  /** If this throws, the message is retried later, unless the error is an `UndeliverableError`. */
  deliver(message: Message, signal: AbortSignal): Promise<void>;
  /** Returns a statement that records the delivery, since the message itself is deleted. */
  receipt?(id: string, attempts: number): SQL;
  /** Returns the queue's own backlog limit, if it overrides `[outbox] max_backlog`. */
  backlogLimit?(queue: string): number | undefined;
}

/** A delivery failure that must not be retried. The message is dead-lettered or dropped. */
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

/** Stores a message as a dead letter, which is delivered only if an operator retries it. */
export async function deadLetter(
  database: Executor,
  { id, kind, target, queue, address, payload }: Message,
  reason: string,
): Promise<void> {
  await database.rows(sql`
    insert into outbox (id, kind, target, queue, address, payload, state, attempts, last_error)
    values (${id}, ${kind}, ${target}, ${queue}, ${address}, ${payload}, 'dead', 1, ${reason})`);
}

/** Removes a message that was delivered some other way or is no longer needed. */
export function withdraw(transaction: Transaction, id: string): void {
  transaction.defer(sql`delete from outbox where id = ${id}`);
}

/** Returns those of the given queues that have a pending message. */
export async function findBusyQueues(database: Executor, queues: string[]): Promise<Set<string>> {
  if (queues.length === 0) return new Set();
  const rows = await database.rows<{ name: string }>(sql`
    select name from unnest(${sql.param(queues)}::text[]) as name
    where exists (select from outbox where state = 'pending' and queue = name)`);
  return new Set(rows.map(({ name }) => name));
}

/** Returns a query for the delivery status of a message. It finds no row after delivery. */
export function progressOf(id: SQL): SQL {
  return sql`select state, attempts, last_error from outbox where outbox.id = ${id}`;
}

/** These statuses blame the message itself. Any other may clear up once the receiver is fixed. */
const PERMANENT_FAILURE_STATUSES = [400, 409, 410, 413, 415, 422];

export function requireDelivered(response: Pick<HttpResponse, "status" | "text">): void {
  if (isSuccess(response)) return;
  const reason = `HTTP ${response.status}${response.text.trim() && ` ${quote(response.text.trim())}`}`;
  throw PERMANENT_FAILURE_STATUSES.includes(response.status)
    ? new UndeliverableError(reason)
    : new Error(reason);
}
