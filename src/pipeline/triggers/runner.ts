/**
 * Puts picked events into their streams, and runs what fires or expires. Taking the events, saving
 * the streams and storing the output are one transaction, so that each stream fires exactly once.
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

/** Returns the number of streams that fired or expired. */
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
  const { reads, isDrained } = await takeInbox(transaction);
  const events = reads.flatMap((read) => {
    try {
      return read();
    } catch (error) {
      warn(`An event is hidden from the triggers: ${messageOf(error)}`);
      return [];
    }
  });

  // Nothing expires while its closing event may still wait in the inbox.
  const closings = [
    ...(await advanceStreams(transaction, events, context)),
    ...(isDrained ? await expireStreams(transaction, context) : []),
  ];
  const made = closings.map((closing) => runOperations(closing, settings, warn));
  await ingester.acceptWithin(transaction, [
    { events: made.flatMap((one) => one.events), samples: made.flatMap((one) => one.samples) },
  ]);
  return closings.length;
}

async function advanceStreams(
  transaction: Transaction,
  events: readonly Event[],
  context: TriggerContext,
): Promise<ClosedStream[]> {
  const { triggers } = context.pipelines();
  const now = context.clock();
  const picks = events.flatMap((event) =>
    triggers.flatMap((trigger) => {
      const key = keyFor(trigger, event);
      return key ? [{ event, trigger, key, id: streamIdOf(trigger, key) }] : [];
    }),
  );
  const taken = await takeStreamsById(
    transaction,
    picks.map(({ id }) => id),
  );
  const streams = new Map(taken.map((stream) => [stream.id, stream]));

  const closings: ClosedStream[] = [];
  for (const { event, trigger, key, id } of picks) {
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
    if (fired.length > 0) closings.push({ trigger, key, events: fired });
  }
  saveStreams(
    transaction,
    [...streams.values()].filter((stream) => stream.events.length > 0),
  );
  return closings;
}

/** The streams of a trigger that no longer exists just go. */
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
