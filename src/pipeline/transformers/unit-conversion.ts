import { readScale, readTarget, scaledVolume } from "./target.ts";
import type { TransformerKind } from "./transformer.ts";

/** Scales each sample. If `source.unit` is set, samples with other units pass through unchanged. */
export const UNIT_CONVERSION: TransformerKind = {
  parameters: ["source", "target"],
  create(parameters) {
    const onlyUnit = parameters.get("source").get("unit").optionalText();
    const [toTarget, scale] = [readTarget(parameters), readScale(parameters)];
    return {
      keeps: "nothing",
      transform: async (batches, { derive }) =>
        batches.map((batch) =>
          batch.flatMap((sample) =>
            onlyUnit === undefined || sample.unit === onlyUnit
              ? derive(sample, sample.id, () => toTarget(sample, scaledVolume(sample, scale)))
              : [sample],
          ),
        ),
    };
  },
};
