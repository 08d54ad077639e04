/**
 * The way in for all samples and events. In one transaction, it runs the pipelines, stores, and
 * writes the transformers' state and the outbox; so either all of that happens, or none.
 */
import { randomUUID } from "node:crypto";
import type { Settings } from "../config/options.ts";
import type { Database } from "../db/database.ts";
import { GroupCommit } from "../db/group-commit.ts";
import { enqueue, type Message } from "../db/outbox/messages.ts";
import type { Transaction } from "../db/transaction.ts";
import { writeEvents } from "../events/write.ts";
import { SampleWriter } from "../metering/write/sample-writer.ts";
import { messageOf } from "../model/errors.ts";
import type { Event } from "../model/event.ts";
import { type Clock, SECOND } from "../model/instant.ts";
import type { Sample } from "../model/sample.ts";
import type { Log } from "../platform/log.ts";
import type { Metrics } from "../platform/metrics.ts";
import type { Pipelines } from "./pipelines.ts";
import { PUBLISHER_KIND } from "./publishers/delivery-handler.ts";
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
  /** Those in force at the moment. */
  pipelines(): Pipelines;
  /** Told what is being stored, within the transaction that stores it. */
  onStored(transaction: Transaction, stored: { samples: Sample[]; events: Event[] }): void;
}

interface Job {
  arrivals: readonly IngestBatch[];
  due: readonly DuePartition[];
  /** Set at the commit: the writing of files, which the answer waits for too. */
  finishing?: Promise<void>;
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

  /** Resolves once all of it is durable. */
  accept(arrivals: readonly IngestBatch[]): Promise<void> {
    return this.#submit({ arrivals, due: [] });
  }

  /** For what is caused by a transaction of the caller's, and must commit with it. */
  async acceptWithin(transaction: Transaction, arrivals: readonly IngestBatch[]): Promise<void> {
    const job: Job = { arrivals, due: [] };
    await this.#write(transaction, [job]);
    transaction.afterCommit(() =>
      job.finishing?.catch((error) =>
        this.#context.log.error(`Not published: ${messageOf(error)}`),
      ),
    );
  }

  /** Releases what transformers have held for long enough. Returns the number of lanes. */
  async flushDue(): Promise<number> {
    const { database, clock, pipelines } = this.#context;
    const owners = pipelines().samples.flatMap(({ stages }) => stages.map(({ owner }) => owner));
    const due = await findDuePartitions(database, owners, clock());
    if (due.length > 0) await this.#submit({ arrivals: [], due });
    return due.length;
  }

  async #submit(job: Job): Promise<void> {
    const size = job.arrivals.reduce(
      (sum, { samples = [], events = [] }) => sum + samples.length + events.length,
      0,
    );
    await this.#commits.submit(job, size);
    await job.finishing;
  }

  async #write(transaction: Transaction, jobs: Job[]): Promise<void> {
    const { settings, clock, log } = this.#context;
    const pipelines = this.#context.pipelines();
    const arrivals = jobs.flatMap((job) => job.arrivals);
    const events = routeEvents(pipelines, arrivals);
    const samples = await routeSamples(pipelines, arrivals, {
      state: postgresStateStore(transaction, clock()),
      now: clock(),
      due: jobs.flatMap((job) => job.due),
      longestHold: (BigInt(settings.notification.transformer_time_to_live) * SECOND) / 2n,
      source: settings.DEFAULT.sample_source,
      warn: (message) => transaction.afterCommit(() => log.warn(message)),
    });

    const storedEvents = await writeEvents(transaction, events.toStore);
    const storedSamples = await this.#writer.write(transaction, samples.toStore);
    recordForTriggers(transaction, pipelines.triggers, storedEvents);
    this.#context.onStored(transaction, { samples: storedSamples, events: storedEvents });
    const parcels = [...samples.messages, ...events.messages];
    enqueue(transaction, parcels.filter(({ publisher }) => !publisher.isLocal).map(toMessage));

    transaction.afterCommit(() => {
      this.#storedSamples.inc(storedSamples.length);
      this.#storedEvents.inc(storedEvents.length);
      const finishing = this.#deliverLocally(parcels.filter(({ publisher }) => publisher.isLocal));
      for (const job of jobs) job.finishing = finishing;
    });
  }

  async #deliverLocally(parcels: readonly OutgoingMessage[]): Promise<void> {
    const failed: OutgoingMessage[] = [];
    await Promise.all(
      parcels.map((parcel) =>
        parcel.publisher.deliver({ id: randomUUID(), payload: parcel.payload }).catch((error) => {
          this.#context.log.warn(
            { queue: parcel.publisher.queue },
            `Not delivered: ${messageOf(error)}`,
          );
          if (!parcel.publisher.dropsFailures) failed.push(parcel);
        }),
      ),
    );
    if (failed.length === 0) return;
    await this.#context.database.transaction(async (transaction) =>
      enqueue(transaction, failed.map(toMessage)),
    );
  }
}

function toMessage({ publisher, payload }: OutgoingMessage): Message {
  const { queue, address } = publisher;
  return { id: randomUUID(), kind: PUBLISHER_KIND, target: queue, queue, address, payload };
}
