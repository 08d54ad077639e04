/** `rate_of_change` and `delta`, which compare each sample with the one before it. */
import { secondsBetween } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import type { StateKey } from "./state.ts";
import { readScale, readTarget } from "./target.ts";
import { type Change, partitionOf, type Transformer, type TransformerKind } from "./transformer.ts";

interface Baseline {
  volume: number;
  timestamp: string;
  monotonicTime?: number | undefined;
  /** Of the samples at that very time. An earlier sample shows as a repeat by its time alone. */
  ids: string[];
}

const MOST_IDS_AT_ONE_TIME = 100;

export const RATE_OF_CHANGE: TransformerKind = {
  parameters: ["source", "target"],
  create(parameters) {
    const [toTarget, scale] = [readTarget(parameters), readScale(parameters)];
    return comparing((sample, baseline) => () => {
      const wasReset = sample.type === "cumulative" && sample.volume < baseline.volume;
      const growth = wasReset ? sample.volume : sample.volume - baseline.volume;
      const seconds = secondsSince(baseline, sample);
      return toTarget(
        sample,
        seconds === 0 ? 0 : ((scale?.evaluate(sample) ?? 1) * growth) / seconds,
      );
    });
  },
};

export const DELTA: TransformerKind = {
  parameters: ["source", "target", "growth_only"],
  create(parameters) {
    const toTarget = readTarget(parameters);
    const growthOnly = parameters.get("growth_only").boolean(false);
    return comparing((sample, baseline) => {
      const volume = sample.volume - baseline.volume;
      if (growthOnly && volume < 0) return undefined;
      return () => ({ meter: toTarget(sample, volume).meter, type: "delta", volume });
    });
  },
};

/** The agent's own clock starts again when its host does; timestamps then have to do. */
function secondsSince(baseline: Baseline, sample: Sample): number {
  const elapsed = (sample.monotonicTime ?? Number.NaN) - (baseline.monotonicTime ?? Number.NaN);
  return elapsed > 0 ? elapsed : secondsBetween(BigInt(baseline.timestamp), sample.timestamp);
}

function keyOf(sample: Sample): StateKey {
  return { lane: partitionOf(sample), parts: [sample.meter, sample.resourceId, sample.projectId] };
}

function comparing(
  compare: (sample: Sample, baseline: Baseline) => (() => Change) | undefined,
): Transformer {
  return {
    remembers: true,
    async transform(batches, { memory, derive }) {
      await memory.load(batches.flat().map(keyOf));

      function advance(sample: Sample): Sample[] {
        const { volume, monotonicTime, id } = sample;
        const timestamp = String(sample.timestamp);
        const baseline = memory.get<Baseline>(keyOf(sample));
        const earlierIds = baseline?.timestamp === timestamp ? baseline.ids : [];
        if (baseline && sample.timestamp < BigInt(baseline.timestamp)) return [];
        if (earlierIds.includes(id)) return [];

        const ids = [id, ...earlierIds].slice(0, MOST_IDS_AT_ONE_TIME);
        memory.set(keyOf(sample), { volume, timestamp, monotonicTime, ids } satisfies Baseline);
        const change = baseline && compare(sample, baseline);
        return change ? derive(sample, id, change) : [];
      }
      return batches.map((batch) => batch.flatMap(advance));
    },
  };
}
