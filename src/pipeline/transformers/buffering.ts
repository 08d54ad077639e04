/** What `accumulator` and `aggregator` share: they hold samples until there are enough, or it is time. */
import { earliest, type Instant } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import type { StateKey } from "./state.ts";
import { partitionOf, type TransformContext, type Transformer } from "./transformer.ts";

export interface BufferingRules<Held> {
  /** Everything is released once this many samples have come; 0 is never. */
  size: number;
  /** Or once the clock is this far past the first sample's timestamp. */
  retention: bigint | undefined;
  /** Samples with equal parts are held as one. Without it, each is held by itself. */
  groupOf?: (sample: Sample) => StateKey["parts"];
  /** Undefined leaves the sample out. */
  add(held: Held | undefined, sample: Sample, run: TransformContext): Held | undefined;
  release(held: Held, run: TransformContext): Sample[];
}

/** Counts the samples of a lane. */
interface Tally {
  count: number;
  dueAt: string;
}

interface Slot<Held> {
  /** The order in which slots were opened. */
  number: number;
  held: Held;
}

const tallyKey = (lane: string): StateKey => ({ lane, parts: [] });

export function bufferingTransformer<Held>(rules: BufferingRules<Held>): Transformer {
  const { size, retention, groupOf } = rules;

  function hold(sample: Sample, run: TransformContext): void {
    const { memory } = run;
    const lane = partitionOf(sample);
    const tally = memory.get<Tally>(tallyKey(lane));
    const count = (tally?.count ?? 0) + 1;
    const key = { lane, parts: groupOf?.(sample) ?? [String(count)] };
    const slot = groupOf && memory.get<Slot<Held>>(key);
    const held = rules.add(slot?.held, sample, run);
    if (held === undefined) return;

    const dueAt = tally ? BigInt(tally.dueAt) : dueTimeOf(sample, run);
    memory.set(key, { number: slot?.number ?? count, held } satisfies Slot<Held>);
    memory.set(tallyKey(lane), { count, dueAt: String(dueAt) } satisfies Tally, dueAt);
  }

  function dueTimeOf(first: Sample, { now, longestHold }: TransformContext): Instant {
    const atTheLatest = now + longestHold;
    return retention === undefined
      ? atTheLatest
      : earliest(first.timestamp + retention, atTheLatest);
  }

  async function flush(lane: string, run: TransformContext): Promise<Sample[]> {
    const tally = run.memory.get<Tally>(tallyKey(lane));
    if (!tally) return [];
    const isFull = size > 0 && tally.count >= size;
    if (!isFull && run.now <= BigInt(tally.dueAt)) return [];
    const slots = (await run.memory.takeLane<Slot<Held> | Tally>(lane)).filter(
      (entry) => "held" in entry,
    );
    return slots
      .sort((a, b) => a.number - b.number)
      .flatMap(({ held }) => rules.release(held, run));
  }

  return {
    remembers: true,
    async transform(given, run) {
      const batches = await run.memory.withoutRepeats(given);
      const samples = batches.flat();
      const groups = groupOf
        ? samples.map((sample) => ({ lane: partitionOf(sample), parts: groupOf(sample) }))
        : [];
      await run.memory.load([
        ...[...samples.map(partitionOf), ...run.dueLanes].map(tallyKey),
        ...groups,
      ]);

      const released: Sample[][] = [];
      for (const batch of batches) {
        for (const sample of batch) hold(sample, run);
        const flushed: Sample[][] = [];
        for (const lane of new Set([...batch.map(partitionOf), ...run.dueLanes]))
          flushed.push(await flush(lane, run));
        released.push(flushed.flat());
      }
      return released;
    },
  };
}
