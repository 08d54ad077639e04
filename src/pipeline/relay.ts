/**
 * Runs the sample pipeline in a polling agent that has no database and only publishes. Transformer
 * state and undelivered messages are kept in memory, with a limit on their number.
 */
import { randomUUID } from "node:crypto";
import pLimit from "p-limit";
import type { Settings } from "../config/options.ts";
import { UndeliverableError } from "../db/outbox/messages.ts";
import { messageOf } from "../model/errors.ts";
import { type Clock, SECOND } from "../model/instant.ts";
import type { Sample } from "../model/sample.ts";
import type { Log } from "../platform/log.ts";
import { type Repeating, type Running, repeat } from "../platform/repeat.ts";
import { sleep } from "../platform/wait.ts";
import type { Pipelines } from "./pipelines.ts";
import type { Publisher } from "./publishers/registry.ts";
import { withRegion } from "./region.ts";
import { routeSamples } from "./routing.ts";
import { InMemoryStateStore } from "./transformers/in-memory-store.ts";

export interface RelayContext {
  settings: Settings;
  pipelines: Pipelines;
  log: Log;
  clock: Clock;
}

const DEFAULT_BACKLOG_LIMIT = 10_000;
const SHUTDOWN_TIMEOUT_SECONDS = 5;

export class Relay implements Running {
  readonly #context: RelayContext;
  readonly #store = new InMemoryStateStore();
  readonly #queues: Map<Publisher, MemoryQueue>;
  readonly #flushing: Running;
  readonly #oneAtATime = pLimit(1);

  constructor(context: RelayContext) {
    this.#context = context;
    this.#queues = new Map(
      context.pipelines.publishers.map((publisher) => [
        publisher,
        new MemoryQueue(publisher, context),
      ]),
    );
    this.#flushing = repeat(
      1,
      () => this.accept([]),
      (error) => context.log.error(messageOf(error)),
    );
  }

  accept(samples: Sample[]): Promise<void> {
    return this.#oneAtATime(() => this.#route(samples));
  }

  async stop(): Promise<void> {
    await this.#flushing.stop();
    await Promise.all([...this.#queues.values()].map((queue) => queue.stop()));
  }

  async #route(samples: Sample[]): Promise<void> {
    const { settings, pipelines, log, clock } = this.#context;
    const batch = withRegion({ samples }, settings.DEFAULT.region);
    const { messages } = await routeSamples(pipelines, [batch], {
      store: this.#store,
      now: clock(),
      due: samples.length === 0 ? this.#store.duePartitions(clock()) : [],
      timeToLive: BigInt(settings.notification.transformer_time_to_live) * SECOND,
      source: settings.DEFAULT.sample_source,
      warn: (message) => log.warn(message),
    });
    for (const { publisher, payload } of messages) this.#queues.get(publisher)?.add(payload);
  }
}

class MemoryQueue {
  readonly #publisher: Publisher;
  readonly #context: RelayContext;
  readonly #waiting = new Set<{ id: string; payload: string }>();
  readonly #sending: Repeating;

  constructor(publisher: Publisher, context: RelayContext) {
    this.#publisher = publisher;
    this.#context = context;
    this.#sending = repeat(
      3600,
      (signal) => this.#send(signal),
      (error) => context.log.error(messageOf(error)),
    );
  }

  add(payload: string): void {
    const { queue, backlogLimit = DEFAULT_BACKLOG_LIMIT } = this.#publisher;
    const [oldest] = this.#waiting;
    if (oldest && this.#waiting.size >= backlogLimit) {
      this.#waiting.delete(oldest);
      this.#context.log.error(
        { queue },
        "The backlog exceeded its limit; its oldest message was dropped",
      );
    }
    this.#waiting.add({ id: randomUUID(), payload });
    this.#sending.wake();
  }

  async stop(): Promise<void> {
    const deadline = Date.now() + SHUTDOWN_TIMEOUT_SECONDS * 1000;
    while (this.#waiting.size > 0 && Date.now() < deadline) await sleep(20);
    await this.#sending.stop();
    await this.#publisher.close?.();
    const count = this.#waiting.size;
    if (count > 0)
      this.#context.log.error(
        { queue: this.#publisher.queue, count },
        "Discarding undelivered messages at shutdown",
      );
  }

  async #send(signal: AbortSignal): Promise<void> {
    const { log, settings } = this.#context;
    let failures = 0;
    for (let [message] = this.#waiting; message && !signal.aborted; [message] = this.#waiting) {
      try {
        await this.#publisher.deliver(message, signal);
        this.#waiting.delete(message);
        failures = 0;
      } catch (error) {
        log.warn({ queue: this.#publisher.queue }, `Delivery failed: ${messageOf(error)}`);
        if (error instanceof UndeliverableError || this.#publisher.dropsFailures)
          this.#waiting.delete(message);
        else
          await sleep(Math.min(2 ** failures++, settings.outbox.max_retry_interval) * 1000, signal);
      }
    }
  }
}
