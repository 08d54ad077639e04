/**
 * Delivers outbox messages: in order within each queue, and from many queues concurrently, so that
 * a slow queue does not block the others.
 */
import type { SQL } from "drizzle-orm";
import type { Settings } from "../../config/options.ts";
import { messageOf } from "../../model/errors.ts";
import type { Log } from "../../platform/log.ts";
import type { Metrics } from "../../platform/metrics.ts";
import { type Repeating, type Running, repeat } from "../../platform/repeat.ts";
import type { Database } from "../database.ts";
import { trimBacklogs } from "./backlog.ts";
import { type DeliveryHandler, OUTBOX_CHANNEL, UndeliverableError } from "./messages.ts";
import {
  claimQueues,
  LEASE_SECONDS,
  type Lease,
  type QueuedMessage,
  readBatch,
  recordFailure,
  releaseLease,
  removeMessages,
  renewLeases,
} from "./queues.ts";

export interface DispatcherContext {
  database: Database;
  settings: Pick<Settings, "outbox">;
  log: Log;
  metrics: Metrics;
}

const MAX_CONCURRENT_QUEUES = 256;
const POLL_INTERVAL_SECONDS = 0.5;
const TRIM_INTERVAL_SECONDS = 5;

/** @param handlers the delivery handler for each kind of message */
export async function startDispatcher(
  context: DispatcherContext,
  handlers: Record<string, DeliveryHandler>,
): Promise<Running> {
  const dispatcher = new Dispatcher(context, handlers);
  const listening = await context.database.listen(OUTBOX_CHANNEL, () => dispatcher.wake());
  return { stop: () => listening.stop().then(() => dispatcher.stop()) };
}

class Dispatcher {
  readonly #context: DispatcherContext;
  readonly #handlers: Record<string, DeliveryHandler>;
  readonly #outcomes;
  readonly #deliveries = new Map<Lease, Promise<void>>();
  readonly #leases = new Set<bigint>();
  readonly #claiming: Repeating;
  readonly #maintenance: Running[];

  constructor(context: DispatcherContext, handlers: Record<string, DeliveryHandler>) {
    this.#context = context;
    this.#handlers = handlers;
    this.#outcomes = context.metrics.counter(
      "outbox_messages_total",
      "Outbox messages by outcome: delivered, failed (to be retried), dead or dropped.",
      ["kind", "outcome"],
    );
    const logError = (error: unknown) => this.#logError(error);
    this.#claiming = repeat(POLL_INTERVAL_SECONDS, (signal) => this.#claim(signal), logError);
    this.#maintenance = [
      repeat(LEASE_SECONDS / 3, () => this.#renewLeases(), logError),
      repeat(TRIM_INTERVAL_SECONDS, () => this.#trim(), logError),
    ];
  }

  wake(): void {
    this.#claiming.wake();
  }

  async stop(): Promise<void> {
    await this.#claiming.stop();
    await Promise.all([
      ...this.#deliveries.values(),
      ...this.#maintenance.map((part) => part.stop()),
    ]);
  }

  async #claim(signal: AbortSignal): Promise<void> {
    const claimed = await claimQueues(this.#context.database, {
      kinds: Object.keys(this.#handlers),
      busy: [...this.#deliveries.keys()],
      limit: MAX_CONCURRENT_QUEUES - this.#deliveries.size,
    });
    for (const lease of claimed) {
      const delivery = this.#deliverBatch(lease, signal)
        .catch((error) => this.#logError(error))
        .finally(() => {
          this.#deliveries.delete(lease);
          this.wake();
        });
      this.#deliveries.set(lease, delivery);
    }
  }

  /** Delivers a queue's messages until one fails, then records all outcomes in one transaction. */
  async #deliverBatch({ queue, position: first }: Lease, signal: AbortSignal): Promise<void> {
    const { database } = this.#context;
    const finished: bigint[] = [];
    const statements = [releaseLease(first)];
    this.#leases.add(first);
    try {
      for (const message of await readBatch(database, queue, first)) {
        const outcome = await this.#attempt(message, signal);
        if (outcome === "interrupted") break;
        if (typeof outcome === "object") {
          statements.push(outcome);
          break;
        }
        finished.push(message.position);
        const receipt = this.#handlers[message.kind]?.receipt?.(message.id, message.attempts + 1);
        if (receipt && outcome === "delivered") statements.push(receipt);
      }
    } finally {
      this.#leases.delete(first);
    }
    await database.transaction(async (transaction) => {
      for (const statement of [removeMessages(finished), ...statements])
        transaction.defer(statement);
    });
  }

  /** Tries to deliver one message. On failure, returns the statement that records the failure. */
  async #attempt(
    message: QueuedMessage,
    signal: AbortSignal,
  ): Promise<"delivered" | "dropped" | "interrupted" | SQL> {
    const { log, settings } = this.#context;
    const { kind, queue, id } = message;
    if (signal.aborted) return "interrupted";
    try {
      await this.#handlers[kind]?.deliver(message, signal);
      this.#outcomes.inc({ kind, outcome: "delivered" });
      return "delivered";
    } catch (error) {
      if (signal.aborted) return "interrupted";
      const isTooOld = message.ageSeconds > settings.outbox.give_up_after;
      const outcome =
        error instanceof UndeliverableError ? error.outcome : isTooOld ? "dead" : "failed";
      this.#outcomes.inc({ kind, outcome });
      log.warn({ queue, message_id: id, outcome }, `Delivery failed: ${messageOf(error)}`);
      if (outcome === "dropped") return outcome;
      const wait = Math.min(2 ** message.attempts, settings.outbox.max_retry_interval);
      return recordFailure(
        message.position,
        messageOf(error),
        outcome === "dead" ? undefined : wait,
      );
    }
  }

  async #renewLeases(): Promise<void> {
    if (this.#leases.size > 0) await renewLeases(this.#context.database, [...this.#leases]);
  }

  async #trim(): Promise<void> {
    const { database, settings, log } = this.#context;
    const limitOf = (kind: string, queue: string) =>
      this.#handlers[kind]?.backlogLimit?.(queue) ?? settings.outbox.max_backlog;
    for (const { kind, queue, count } of await trimBacklogs(database, limitOf)) {
      this.#outcomes.inc({ kind, outcome: "dropped" }, count);
      log.error(
        { queue, count },
        "The backlog exceeded its limit; its oldest messages were dropped",
      );
    }
  }

  #logError(error: unknown): void {
    this.#context.log.error(`Cannot process the outbox: ${messageOf(error)}`);
  }
}
