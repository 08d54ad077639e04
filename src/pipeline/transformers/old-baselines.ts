/** Release 0.1.0 kept each baseline in a row of `transformer_state`. It is moved on its next use. */
import type { Sample } from "../../model/sample.ts";
import type { Baseline } from "./baselines.ts";
import type { StateKey } from "./state.ts";
import { partitionOf, type TransformContext } from "./transformer.ts";

type OldBaseline = Omit<Baseline, "timestamp"> & { timestamp: string };

function keyOf(sample: Sample): StateKey {
  return {
    partition: partitionOf(sample),
    parts: [sample.meter, sample.resourceId, sample.projectId],
  };
}

export async function moveOldBaselines(
  samples: readonly Sample[],
  { owner, baselines, state }: TransformContext,
): Promise<void> {
  const without = samples.filter((sample) => !baselines.has(owner, sample));
  if (without.length === 0) return;
  await state.load(without.map(keyOf));
  for (const sample of without) {
    const old = state.get<OldBaseline>(keyOf(sample));
    if (!old) continue;
    baselines.set(owner, sample, { ...old, timestamp: BigInt(old.timestamp) });
    state.set(keyOf(sample), undefined);
  }
}
