import { bufferingTransformer } from "./buffering.ts";
import { deserializeSample, type SerializedSample, serializeSample } from "./serialized-sample.ts";
import type { TransformerKind } from "./transformer.ts";

/** Buffers samples unchanged, and releases them together once there are `size` of them. */
export const ACCUMULATOR: TransformerKind = {
  parameters: ["size"],
  create: (parameters) =>
    bufferingTransformer<SerializedSample>({
      size: Math.max(1, parameters.get("size").integer(1, 0)),
      retention: undefined,
      add: (_held, sample) => serializeSample(sample),
      release: (held) => [deserializeSample(held)],
    }),
};
