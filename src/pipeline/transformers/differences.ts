/** The `rate_of_change` and `delta` transformers compare each sample with the previous one. */
import { secondsBetween } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import type { Baseline } from "./baselines.ts";
import { moveOldBaselines } from "./old-baselines.ts";
import { readScale, readTarget } from "./target.ts";
import type { Change, Transformer, TransformerKind } from "./transformer.ts";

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
  return elapsed > 0 ? elapsed : secondsBetween(baseline.timestamp, sample.timestamp);
}

function comparingTransformer(
  compare: (sample: Sample, baseline: Baseline) => (() => Change) | undefined,
): Transformer {
  return {
    keeps: "baselines",
    async transform(batches, context) {
      const { owner, baselines, derive } = context;
      const samples = batches.flat();
      await baselines.load(samples);
      await moveOldBaselines(samples, context);

      function advance(sample: Sample): Sample | undefined {
        const { volume, timestamp, monotonicTime, id } = sample;
        const baseline = baselines.get(owner, sample);
        if (baseline && timestamp < baseline.timestamp) return undefined;
        const earlierIds = baseline?.timestamp === timestamp ? baseline.ids : [];
        if (earlierIds.includes(id)) return undefined;

        const ids = [id, ...earlierIds.slice(0, MAX_IDS_PER_TIMESTAMP - 1)];
        baselines.set(owner, sample, { volume, timestamp, monotonicTime, ids });
        const change = baseline && compare(sample, baseline);
        // A new id is stored without a duplicate check, so what is derived from it must be new too.
        const isIdentifiedByTime = earlierIds.length === 0 && !sample.hasNewId;
        return change && derive(sample, isIdentifiedByTime ? undefined : id, change)[0];
      }
      return batches.map((batch) => batch.map(advance).filter((sample) => sample !== undefined));
    },
  };
}
