/** Puts messages into the outbox, and says what it takes to deliver them. */
import { sql } from "drizzle-orm";
import { quote } from "../../model/errors.ts";
import { type HttpAnswer, isSuccess } from "../../platform/http-client.ts";
import { records } from "../records.ts";
import type { Transaction } from "../transaction.ts";

export interface NewMessage {
  kind: string;
  queue: string;
  address: string;
  payload: string;
}

export interface Message extends NewMessage {
  id: string;
}

/** Delivers the messages of one kind. */
export interface Courier {
  /** If it throws, the message is tried again later, unless it throws an `Undeliverable`. */
  deliver(message: Message, signal: AbortSignal): Promise<void>;
  /** For a queue that has a bound of its own. */
  backlogLimit?(queue: string): number | undefined;
}

/** Another try would end the same, or is not wanted. */
export class Undeliverable extends Error {
  readonly fate: "dead" | "dropped";

  constructor(message: string, fate: "dead" | "dropped" = "dead") {
    super(message);
    this.fate = fate;
  }
}

export const OUTBOX_CHANNEL = "nephometer_outbox";

export function enqueue(transaction: Transaction, messages: readonly NewMessage[]): void {
  if (messages.length === 0) return;
  const table = records(messages, "message", {
    kind: ["text", (message) => message.kind],
    queue: ["text", (message) => message.queue],
    address: ["text", (message) => message.address],
    payload: ["text", (message) => message.payload],
  });
  transaction.defer(sql`insert into outbox (kind, queue, address, payload) select * from ${table}`);
  transaction.defer(sql`select pg_notify(${OUTBOX_CHANNEL}, '')`);
}

/** These speak of the message itself. Any other refusal may pass once the receiver is put right. */
const MESSAGE_IS_AT_FAULT = [400, 409, 410, 413, 415, 422];

export function requireDelivered(answer: HttpAnswer): void {
  if (isSuccess(answer)) return;
  const reason = `HTTP ${answer.status} ${quote(answer.text.trim())}`;
  throw MESSAGE_IS_AT_FAULT.includes(answer.status) ? new Undeliverable(reason) : new Error(reason);
}
