/**
 * Moves events from the trigger inbox into their streams, and runs the operations of streams that
 * fire or expire. One transaction takes the events, saves the streams and stores the output, so
 * each stream fires exactly once.
 *
 * The inbox is a table of ingested events that the triggers have yet to process. A stream holds the
 * events that one trigger has collected for one key. For example, `instance_timings` opens a stream
 * for a request's `*.start` event. The `*.end` event fires the stream, which emits a sample of the
 * duration. If no end arrives within an hour, the stream expires and emits a `*.timeout` event.
 */
import type { Settings } from "../../config/options.ts";
import type { Database } from "../../db/database.ts";
import { lockExclusive } from "../../db/locks.ts";
import type { Transaction } from "../../db/transaction.ts";
import { messageOf } from "../../model/errors.ts";
import type { Event } from "../../model/event.ts";
import type { Clock } from "../../model/instant.ts";
import type { Log } from "../../platform/log.ts";
import type { Ingester } from "../ingester.ts";
import type { Pipelines } from "../pipelines.ts";
import { addToStream } from "./firing.ts";
import { type ClosedStream, runOperations } from "./operations.ts";
import {
  hasWork,
  saveStreams,
  streamIdOf,
  takeExpiredStreams,
  takeInbox,
  takeStreamsById,
} from "./streams.ts";
import { keyFor } from "./trigger.ts";

export interface TriggerContext {
  settings: Settings;
  database: Database;
  ingester: Ingester;
  log: Log;
  clock: Clock;
  pipelines(): Pipelines;
}

/** Runs batches until no work is left, and returns the number of streams that fired or expired. */
export async function runTriggers(context: TriggerContext, signal: AbortSignal): Promise<number> {
  let count = 0;
  while (!signal.aborted && (await hasWork(context.database, context.clock()))) {
    count += await context.database.transaction((transaction) => runBatch(transaction, context));
  }
  return count;
}

async function runBatch(transaction: Transaction, context: TriggerContext): Promise<number> {
  const { settings, ingester, log } = context;
  const warn = (message: string) => transaction.afterCommit(() => log.warn(message));
  lockExclusive(transaction, "triggers");
  const { decoders, isDrained } = await takeInbox(transaction);
  const events = decoders.flatMap((decode) => {
    try {
      return decode();
    } catch (error) {
      warn(`Skipped an unreadable event in the trigger inbox: ${messageOf(error)}`);
      return [];
    }
  });

  // Streams expire only once the inbox is empty, since it may hold an event that completes one.
  const closed = [
    ...(await advanceStreams(transaction, events, context)),
    ...(isDrained ? await expireStreams(transaction, context) : []),
  ];
  const outputs = closed.map((stream) => runOperations(stream, settings, warn));
  await ingester.acceptWithin(transaction, [
    {
      events: outputs.flatMap((output) => output.events),
      samples: outputs.flatMap((output) => output.samples),
    },
  ]);
  return closed.length;
}

/**
 * Adds the events to their streams, and returns the streams that fired. Taking a stream deletes its
 * row, so the streams that still have waiting events are saved again.
 */
async function advanceStreams(
  transaction: Transaction,
  events: readonly Event[],
  context: TriggerContext,
): Promise<ClosedStream[]> {
  const { triggers } = context.pipelines();
  const now = context.clock();
  const matches = events.flatMap((event) =>
    triggers.flatMap((trigger) => {
      const key = keyFor(trigger, event);
      return key ? [{ event, trigger, key, id: streamIdOf(trigger, key) }] : [];
    }),
  );
  const taken = await takeStreamsById(
    transaction,
    matches.map(({ id }) => id),
  );
  const streams = new Map(taken.map((stream) => [stream.id, stream]));

  const closed: ClosedStream[] = [];
  for (const { event, trigger, key, id } of matches) {
    const { fired, waiting } = addToStream(
      trigger,
      streams.get(id)?.events ?? [],
      event,
      context.settings.limits.stream_events,
    );
    streams.set(id, {
      id,
      trigger: trigger.name,
      key,
      events: waiting,
      expiresAt: now + trigger.expireAfter,
    });
    if (fired.length > 0) closed.push({ trigger, key, events: fired });
  }
  saveStreams(
    transaction,
    [...streams.values()].filter((stream) => stream.events.length > 0),
  );
  return closed;
}

/** An expired stream whose trigger no longer exists is deleted without any output. */
async function expireStreams(
  transaction: Transaction,
  { clock, pipelines }: TriggerContext,
): Promise<ClosedStream[]> {
  const now = clock();
  return (await takeExpiredStreams(transaction, now)).flatMap(({ trigger: name, key, events }) => {
    const trigger = pipelines().triggers.find((candidate) => candidate.name === name);
    return trigger ? [{ trigger, key, events, expiredAt: now }] : [];
  });
}
