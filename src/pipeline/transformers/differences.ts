/** The `rate_of_change` and `delta` transformers compare each sample with the previous one. */
import { secondsBetween } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import type { StateKey } from "./state.ts";
import { readScale, readTarget } from "./target.ts";
import { type Change, partitionOf, type Transformer, type TransformerKind } from "./transformer.ts";

/** The previous sample of a meter and resource. */
interface Baseline {
  volume: number;
  timestamp: string;
  monotonicTime?: number | undefined;
  /** The ids seen at this timestamp, to detect duplicates. Older samples are dropped anyway. */
  ids: string[];
}

const MAX_IDS_PER_TIMESTAMP = 100;

export const RATE_OF_CHANGE: TransformerKind = {
  parameters: ["source", "target"],
  create(parameters) {
    const [toTarget, scale] = [readTarget(parameters), readScale(parameters)];
    return comparingTransformer((sample, baseline) => () => {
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
    return comparingTransformer((sample, baseline) => {
      const volume = sample.volume - baseline.volume;
      if (growthOnly && volume < 0) return undefined;
      return () => ({ meter: toTarget(sample, volume).meter, type: "delta", volume });
    });
  },
};

/** Prefers the agent's monotonic clock, and falls back to timestamps after the host reboots. */
function secondsSince(baseline: Baseline, sample: Sample): number {
  const elapsed = (sample.monotonicTime ?? Number.NaN) - (baseline.monotonicTime ?? Number.NaN);
  return elapsed > 0 ? elapsed : secondsBetween(BigInt(baseline.timestamp), sample.timestamp);
}

function keyOf(sample: Sample): StateKey {
  return {
    partition: partitionOf(sample),
    parts: [sample.meter, sample.resourceId, sample.projectId],
  };
}

function comparingTransformer(
  compare: (sample: Sample, baseline: Baseline) => (() => Change) | undefined,
): Transformer {
  return {
    isStateful: true,
    async transform(batches, { state, derive }) {
      await state.load(batches.flat().map(keyOf));

      function advance(sample: Sample): Sample[] {
        const { volume, monotonicTime, id } = sample;
        const timestamp = String(sample.timestamp);
        const baseline = state.get<Baseline>(keyOf(sample));
        const earlierIds = baseline?.timestamp === timestamp ? baseline.ids : [];
        if (baseline && sample.timestamp < BigInt(baseline.timestamp)) return [];
        if (earlierIds.includes(id)) return [];

        const ids = [id, ...earlierIds].slice(0, MAX_IDS_PER_TIMESTAMP);
        state.set(keyOf(sample), { volume, timestamp, monotonicTime, ids } satisfies Baseline);
        const change = baseline && compare(sample, baseline);
        return change ? derive(sample, id, change) : [];
      }
      return batches.map((batch) => batch.flatMap(advance));
    },
  };
}
