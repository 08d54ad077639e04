/**
 * The buffering that `accumulator` and `aggregator` share.
 *
 * Each partition has one `Tally`, which counts its samples and holds its flush deadline, and one
 * `Slot` for each group of samples. For example, after three samples of two resources, an
 * aggregator has a tally with a count of 3 and two slots. When the count reaches `size` or the
 * deadline passes, all slots are released in the order of their creation and the partition is
 * cleared. Tallies and slots are stored as JSON, so their keys must not change.
 */
import { earliest, type Instant } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import type { StateKey } from "./state.ts";
import { partitionOf, type TransformContext, type Transformer } from "./transformer.ts";

export interface BufferingRules<Held> {
  /** The buffer is flushed once it has received this many samples. Zero means no limit. */
  size: number;
  /** The buffer is also flushed this long after its first sample's timestamp. */
  retention: bigint | undefined;
  /** Samples with equal keys share a slot. By default, each sample gets its own slot. */
  groupOf?: (sample: Sample) => StateKey["parts"];
  /** Returns the slot's new value, or undefined to skip the sample. */
  add(held: Held | undefined, sample: Sample, context: TransformContext): Held | undefined;
  release(held: Held, context: TransformContext): Sample[];
}

interface Tally {
  count: number;
  dueAt: string;
}

interface Slot<Held> {
  /** The slot's position in the order of creation. */
  number: number;
  held: Held;
}

const tallyKey = (partition: string): StateKey => ({ partition, parts: [] });

export function bufferingTransformer<Held>(rules: BufferingRules<Held>): Transformer {
  const { size, retention, groupOf } = rules;

  function buffer(sample: Sample, context: TransformContext): void {
    const { state } = context;
    const partition = partitionOf(sample);
    const tally = state.get<Tally>(tallyKey(partition));
    const count = (tally?.count ?? 0) + 1;
    const key = { partition, parts: groupOf?.(sample) ?? [String(count)] };
    const slot = groupOf && state.get<Slot<Held>>(key);
    const held = rules.add(slot?.held, sample, context);
    if (held === undefined) return;

    const dueAt = tally ? BigInt(tally.dueAt) : dueTimeOf(sample, context);
    state.set(key, { number: slot?.number ?? count, held } satisfies Slot<Held>);
    state.set(tallyKey(partition), { count, dueAt: String(dueAt) } satisfies Tally, dueAt);
  }

  function dueTimeOf(first: Sample, { now, maxBufferTime }: TransformContext): Instant {
    const deadline = now + maxBufferTime;
    return retention === undefined ? deadline : earliest(first.timestamp + retention, deadline);
  }

  async function flush(partition: string, context: TransformContext): Promise<Sample[]> {
    const tally = context.state.get<Tally>(tallyKey(partition));
    if (!tally) return [];
    const isFull = size > 0 && tally.count >= size;
    if (!isFull && context.now <= BigInt(tally.dueAt)) return [];
    const slots = (await context.state.takePartition<Slot<Held> | Tally>(partition)).filter(
      (entry) => "held" in entry,
    );
    return slots
      .sort((a, b) => a.number - b.number)
      .flatMap(({ held }) => rules.release(held, context));
  }

  return {
    keeps: "state",
    async transform(input, context) {
      const batches = await context.state.withoutDuplicates(input);
      const samples = batches.flat();
      const groups = groupOf
        ? samples.map((sample) => ({ partition: partitionOf(sample), parts: groupOf(sample) }))
        : [];
      await context.state.load([
        ...[...samples.map(partitionOf), ...context.duePartitions].map(tallyKey),
        ...groups,
      ]);

      const released: Sample[][] = [];
      for (const batch of batches) {
        for (const sample of batch) buffer(sample, context);
        const flushed: Sample[][] = [];
        for (const partition of new Set([...batch.map(partitionOf), ...context.duePartitions]))
          flushed.push(await flush(partition, context));
        released.push(flushed.flat());
      }
      return released;
    },
  };
}
