/** Passes batches through the sinks, and returns the items to store and the messages to send. */
import type { Event } from "../model/event.ts";
import { memoize } from "../model/memoize.ts";
import type { Sample } from "../model/sample.ts";
import type { Notification } from "../wire/notification.ts";
import type { Sink } from "./pipeline-file.ts";
import { DIRECT_SINK, type Pipelines } from "./pipelines.ts";
import type { Publisher } from "./publishers/registry.ts";
import { Baselines } from "./transformers/baselines.ts";
import { type ChainContext, runChain } from "./transformers/chain.ts";

/** The contents of one request or bus message. Transformers flush after each batch. */
export interface IngestBatch {
  samples?: Sample[];
  events?: Event[];
  /** The notification that the samples and events were made from, if there is one. */
  notification?: Notification;
  /** The region of the listener that received the batch, in place of `[DEFAULT] region`. */
  region?: string | undefined;
  /** The batch has already been through a pipeline, and goes straight to the database. */
  direct?: boolean;
  /** The batch's events are published but not stored. */
  isTransient?: boolean;
}

export interface OutgoingMessage {
  publisher: Publisher;
  payload: string;
}

export interface Routed<Item> {
  toStore: Item[];
  messages: OutgoingMessage[];
}

export async function routeSamples(
  pipelines: Pipelines,
  incoming: readonly IngestBatch[],
  context: ChainContext,
): Promise<Routed<Sample>> {
  const feeds = batchesBySink(
    pipelines.samples,
    incoming,
    ({ samples }) => samples,
    ({ meter }) => meter,
  );
  const isDue = (sink: Sink) =>
    sink.stages.some((stage) => context.due.some(({ owner }) => owner === stage.owner));
  const active = feeds.filter(({ sink, batches }) => batches.length > 0 || isDue(sink));
  const stages = active.flatMap(({ sink }) => sink.stages);
  context.store.lock(stages.filter(({ keeps }) => keeps === "state").map(({ owner }) => owner));
  // Locking the baselines of all sinks at once saves round trips, and keeps the locks in one order.
  const baselines = new Baselines(context.store, context.now, context.timeToLive);
  const comparing = active.filter(({ sink }) =>
    sink.stages.some(({ keeps }) => keeps === "baselines"),
  );
  await baselines.load(comparing.flatMap(({ batches }) => batches.flat()));

  const outputs: [Sink, Sample[]][] = [];
  for (const { sink, batches } of active)
    outputs.push([sink, await runChain(sink.stages, batches, baselines, context)]);
  baselines.save();
  const routed = distribute(outputs, (publisher, samples) => publisher.encodeSamples(samples));
  const mayHaveDuplicates =
    outputs.filter(([sink]) => sink.stores).flatMap(([sink]) => sink.filters).length > 1;
  return mayHaveDuplicates ? { ...routed, toStore: deduplicateNewIds(routed.toStore) } : routed;
}

export function routeEvents(pipelines: Pipelines, incoming: readonly IngestBatch[]): Routed<Event> {
  const feeds = batchesBySink(
    pipelines.events,
    incoming,
    ({ events }) => events,
    ({ type }) => type,
  );
  const outputs = feeds.map(({ sink, batches }): [Sink, Event[]] => [sink, batches.flat()]);
  const routed = distribute(outputs, (publisher, events) => publisher.encodeEvents?.(events) ?? []);
  const transient = new Set(
    incoming.flatMap(({ isTransient, events = [] }) => (isTransient ? events : [])),
  );
  return { ...routed, toStore: routed.toStore.filter((event) => !transient.has(event)) };
}

/** Returns, for each sink, the batches that pass the filters of its sources. */
function batchesBySink<Item>(
  sinks: readonly Sink[],
  incoming: readonly IngestBatch[],
  itemsOf: (batch: IngestBatch) => Item[] | undefined,
  nameOf: (item: Item) => string,
): { sink: Sink; batches: Item[][] }[] {
  function feed(sink: Sink, direct: boolean) {
    const filters = sink.filters.map(memoize);
    const batches = incoming
      .filter((batch) => Boolean(batch.direct) === direct)
      .flatMap((batch) =>
        filters.map((passes) => itemsOf(batch)?.filter((item) => passes(nameOf(item))) ?? []),
      );
    return { sink, batches: batches.filter((batch) => batch.length > 0) };
  }
  return [feed(DIRECT_SINK, true), ...sinks.map((sink) => feed(sink, false))];
}

function distribute<Item>(
  outputs: readonly [Sink, Item[]][],
  encode: (publisher: Publisher, items: Item[]) => string[],
): Routed<Item> {
  const nonEmpty = outputs.filter(([, items]) => items.length > 0);
  return {
    toStore: nonEmpty.flatMap(([sink, items]) => (sink.stores ? items : [])),
    messages: nonEmpty.flatMap(([sink, items]) =>
      sink.publishers.flatMap((publisher) =>
        encode(publisher, items).map((payload) => ({ publisher, payload })),
      ),
    ),
  };
}

/**
 * The sample writer only detects duplicates among ids that clients supplied. A sample with a
 * generated id that reached the database through two sources must be deduplicated here.
 */
function deduplicateNewIds(samples: Sample[]): Sample[] {
  const seen = new Set<string>();
  return samples.filter(({ id, hasNewId }) => !hasNewId || (!seen.has(id) && seen.add(id)));
}
