import { type FrozenSample, freeze, thaw } from "./frozen-sample.ts";
import { holding } from "./holding.ts";
import type { TransformerKind } from "./transformer.ts";

/** Holds samples as they are, and releases them together once there are `size` of them. */
export const ACCUMULATOR: TransformerKind = {
  parameters: ["size"],
  create: (parameters) =>
    holding<FrozenSample>({
      size: Math.max(1, parameters.get("size").integer(1, 0)),
      retention: undefined,
      add: (_held, sample) => freeze(sample),
      release: (held) => [thaw(held)],
    }),
};
