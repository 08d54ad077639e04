/**
 * The entry point for all samples and events. One transaction runs the pipelines, stores their
 * output, saves the transformer state and writes to the outbox, so either all of these take effect
 * or none does. Concurrent requests share a transaction through `GroupCommit`.
 */
import { randomUUID } from "node:crypto";
import type { Settings } from "../config/options.ts";
import type { Database } from "../db/database.ts";
import { GroupCommit } from "../db/group-commit.ts";
import { enqueue, type Message } from "../db/outbox/messages.ts";
import type { Transaction } from "../db/transaction.ts";
import { writeEvents } from "../events/index.ts";
import { SampleWriter } from "../metering/index.ts";
import { messageOf } from "../model/errors.ts";
import type { Event } from "../model/event.ts";
import { type Clock, SECOND } from "../model/instant.ts";
import type { Sample } from "../model/sample.ts";
import type { Log } from "../platform/log.ts";
import type { Metrics } from "../platform/metrics.ts";
import type { Pipelines } from "./pipelines.ts";
import { PUBLISHER_KIND } from "./publishers/delivery-handler.ts";
import { withRegion } from "./region.ts";
import { type IngestBatch, type OutgoingMessage, routeEvents, routeSamples } from "./routing.ts";
import { findDuePartitions, postgresStateStore } from "./transformers/postgres-store.ts";
import type { DuePartition } from "./transformers/state.ts";
import { recordForTriggers } from "./triggers/streams.ts";

export interface IngesterContext {
  settings: Settings;
  database: Database;
  log: Log;
  metrics: Metrics;
  clock: Clock;
  /** Returns the current pipelines, which change when the configuration is reloaded. */
  pipelines(): Pipelines;
  /** This hook runs inside the transaction that stores the data. */
  onStored(transaction: Transaction, stored: Stored): void;
}

export interface Stored {
  /** The new samples and events, without duplicates. */
  samples: Sample[];
  events: Event[];
  /** The batches as they came in, before the pipelines. */
  batches: readonly IngestBatch[];
}

interface Job {
  batches: readonly IngestBatch[];
  due: readonly DuePartition[];
  /** The writes of the file publishers. They start after the commit, and the caller awaits them. */
  localDelivery?: Promise<void>;
}

export class Ingester {
  readonly #context: IngesterContext;
  readonly #writer: SampleWriter;
  readonly #commits: GroupCommit<Job>;
  readonly #storedSamples;
  readonly #storedEvents;

  constructor(context: IngesterContext) {
    this.#context = context;
    this.#writer = new SampleWriter(context.clock);
    this.#commits = new GroupCommit(context.database, (transaction, jobs) =>
      this.#write(transaction, jobs),
    );
    this.#storedSamples = context.metrics.counter("samples_stored_total", "Samples stored.");
    this.#storedEvents = context.metrics.counter("events_stored_total", "Events stored.");
  }

  /** Resolves once the batches are committed and the file publishers have run. */
  accept(batches: readonly IngestBatch[]): Promise<void> {
    return this.#submit({ batches, due: [] });
  }

  /** Ingests within the caller's transaction, for data that must commit together with it. */
  async acceptWithin(transaction: Transaction, batches: readonly IngestBatch[]): Promise<void> {
    const job: Job = { batches, due: [] };
    await this.#write(transaction, [job]);
    transaction.afterCommit(() =>
      job.localDelivery?.catch((error) =>
        this.#context.log.error(`Publishing failed: ${messageOf(error)}`),
      ),
    );
  }

  /** Flushes the buffered samples that are due. Returns the number of partitions flushed. */
  async flushDue(): Promise<number> {
    const { database, clock, pipelines } = this.#context;
    const owners = pipelines().samples.flatMap(({ stages }) => stages.map(({ owner }) => owner));
    const due = await findDuePartitions(database, owners, clock());
    if (due.length > 0) await this.#submit({ batches: [], due });
    return due.length;
  }

  async #submit(job: Job): Promise<void> {
    const size = job.batches.reduce(
      (sum, { samples = [], events = [] }) => sum + samples.length + events.length,
      0,
    );
    // A transformer drops a sample that is older than its resource's previous one.
    const keys = new Set<string>();
    for (const { samples = [], direct } of job.batches) {
      if (!direct) for (const { resourceId } of samples) keys.add(resourceId);
    }
    await this.#commits.submit(job, { size, keys });
    await job.localDelivery;
  }

  async #write(transaction: Transaction, jobs: Job[]): Promise<void> {
    const { settings, clock, log } = this.#context;
    const pipelines = this.#context.pipelines();
    const batches = jobs
      .flatMap((job) => job.batches)
      .map((batch) => withRegion(batch, settings.DEFAULT.region));
    const events = routeEvents(pipelines, batches);
    const samples = await routeSamples(pipelines, batches, {
      store: postgresStateStore(transaction, clock()),
      now: clock(),
      due: jobs.flatMap((job) => job.due),
      timeToLive: BigInt(settings.notification.transformer_time_to_live) * SECOND,
      source: settings.DEFAULT.sample_source,
      warn: (message) => transaction.afterCommit(() => log.warn(message)),
    });

    const storedEvents = await writeEvents(transaction, events.toStore);
    const storedSamples = await this.#writer.write(transaction, samples.toStore);
    recordForTriggers(transaction, pipelines.triggers, storedEvents);
    this.#context.onStored(transaction, { samples: storedSamples, events: storedEvents, batches });
    const messages = [...samples.messages, ...events.messages];
    enqueue(
      transaction,
      messages.filter(({ publisher }) => !publisher.isLocal).map(toOutboxMessage),
    );

    transaction.afterCommit(() => {
      this.#storedSamples.inc(storedSamples.length);
      this.#storedEvents.inc(storedEvents.length);
      const localDelivery = this.#deliverLocally(
        messages.filter(({ publisher }) => publisher.isLocal),
      );
      for (const job of jobs) job.localDelivery = localDelivery;
    });
  }

  async #deliverLocally(messages: readonly OutgoingMessage[]): Promise<void> {
    const failed: OutgoingMessage[] = [];
    await Promise.all(
      messages.map((message) =>
        message.publisher.deliver({ id: randomUUID(), payload: message.payload }).catch((error) => {
          this.#context.log.warn(
            { queue: message.publisher.queue },
            `Delivery failed: ${messageOf(error)}`,
          );
          if (!message.publisher.dropsFailures) failed.push(message);
        }),
      ),
    );
    if (failed.length === 0) return;
    await this.#context.database.transaction(async (transaction) =>
      enqueue(transaction, failed.map(toOutboxMessage)),
    );
  }
}

function toOutboxMessage({ publisher, payload }: OutgoingMessage): Message {
  const { queue, address } = publisher;
  return { id: randomUUID(), kind: PUBLISHER_KIND, target: queue, queue, address, payload };
}
