/** Takes batches through the sinks, and says what is to be stored and what to be sent. */
import type { Event } from "../model/event.ts";
import { memoize } from "../model/memoize.ts";
import type { Sample } from "../model/sample.ts";
import type { Sink } from "./pipeline-file.ts";
import { DIRECT_SINK, type Pipelines } from "./pipelines.ts";
import type { Publisher } from "./publishers/registry.ts";
import { type ChainContext, runChain } from "./transformers/chain.ts";

/** What one request or message brought. Transformers flush after each. */
export interface IngestBatch {
  samples?: Sample[];
  events?: Event[];
  /** It has been through a pipeline already, and goes straight to the store. */
  direct?: boolean;
  /** Its events go to the publishers, but not to the store. */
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
  arrivals: readonly IngestBatch[],
  context: ChainContext,
): Promise<Routed<Sample>> {
  const feeds = feedsOf(
    pipelines.samples,
    arrivals,
    ({ samples }) => samples,
    ({ meter }) => meter,
  );
  const isDue = (sink: Sink) =>
    sink.stages.some((stage) => context.due.some(({ owner }) => owner === stage.owner));
  const busy = feeds.filter(({ sink, batches }) => batches.length > 0 || isDue(sink));
  const remembering = busy.flatMap(({ sink }) => sink.stages.filter(({ remembers }) => remembers));
  context.state.lock(remembering.map(({ owner }) => owner));

  const outputs: [Sink, Sample[]][] = [];
  for (const { sink, batches } of busy)
    outputs.push([sink, await runChain(sink.stages, batches, context)]);
  const routed = distribute(outputs, (publisher, samples) => publisher.encodeSamples(samples));
  const mayRepeat =
    outputs.filter(([sink]) => sink.stores).flatMap(([sink]) => sink.filters).length > 1;
  return mayRepeat ? { ...routed, toStore: deduplicateNewIds(routed.toStore) } : routed;
}

export function routeEvents(pipelines: Pipelines, arrivals: readonly IngestBatch[]): Routed<Event> {
  const feeds = feedsOf(
    pipelines.events,
    arrivals,
    ({ events }) => events,
    ({ type }) => type,
  );
  const outputs = feeds.map(({ sink, batches }): [Sink, Event[]] => [sink, batches.flat()]);
  const routed = distribute(outputs, (publisher, events) => publisher.encodeEvents?.(events) ?? []);
  const transient = new Set(
    arrivals.flatMap(({ isTransient, events = [] }) => (isTransient ? events : [])),
  );
  return { ...routed, toStore: routed.toStore.filter((event) => !transient.has(event)) };
}

/** For each sink, the batches that its sources let through. */
function feedsOf<Item>(
  sinks: readonly Sink[],
  arrivals: readonly IngestBatch[],
  itemsOf: (arrival: IngestBatch) => Item[] | undefined,
  nameOf: (item: Item) => string,
): { sink: Sink; batches: Item[][] }[] {
  function feed(sink: Sink, direct: boolean) {
    const filters = sink.filters.map(memoize);
    const batches = arrivals
      .filter((arrival) => Boolean(arrival.direct) === direct)
      .flatMap((arrival) =>
        filters.map((passes) => itemsOf(arrival)?.filter((item) => passes(nameOf(item))) ?? []),
      );
    return { sink, batches: batches.filter((batch) => batch.length > 0) };
  }
  return [feed(DIRECT_SINK, true), ...sinks.map((sink) => feed(sink, false))];
}

function distribute<Item>(
  outputs: readonly [Sink, Item[]][],
  encode: (publisher: Publisher, items: Item[]) => string[],
): Routed<Item> {
  const filled = outputs.filter(([, items]) => items.length > 0);
  return {
    toStore: filled.flatMap(([sink, items]) => (sink.stores ? items : [])),
    messages: filled.flatMap(([sink, items]) =>
      sink.publishers.flatMap((publisher) =>
        encode(publisher, items).map((payload) => ({ publisher, payload })),
      ),
    ),
  };
}

/** The store looks for duplicates only among ids that came from outside. */
function deduplicateNewIds(samples: Sample[]): Sample[] {
  const seen = new Set<string>();
  return samples.filter(({ id, hasNewId }) => !hasNewId || (!seen.has(id) && seen.add(id)));
}
