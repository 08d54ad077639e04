/** Parses a sink's list of transformers, and runs them in order. */
import type { YamlValue } from "../../config/yaml-file.ts";
import { createTimedIdMaker, deriveSampleId } from "../../metering/index.ts";
import { isErrorKind, quote } from "../../model/errors.ts";
import type { Instant } from "../../model/instant.ts";
import { requireName, requireVolume, type Sample } from "../../model/sample.ts";
import { ACCUMULATOR } from "./accumulator.ts";
import { AGGREGATOR } from "./aggregator.ts";
import { ARITHMETIC } from "./arithmetic.ts";
import type { Baselines } from "./baselines.ts";
import { DELTA, RATE_OF_CHANGE } from "./differences.ts";
import { type DuePartition, type StateStore, TransformerState } from "./state.ts";
import type { TransformContext, Transformer } from "./transformer.ts";
import { UNIT_CONVERSION } from "./unit-conversion.ts";

const KINDS = {
  rate_of_change: RATE_OF_CHANGE,
  unit_conversion: UNIT_CONVERSION,
  aggregator: AGGREGATOR,
  accumulator: ACCUMULATOR,
  arithmetic: ARITHMETIC,
  delta: DELTA,
};

export interface Stage extends Transformer {
  /**
   * The key of the transformer's state, such as `rates 1 rate_of_change`. The state survives a
   * change of parameters, but not a change of the sink's name or the transformer's position.
   */
  owner: string;
}

export function readChain(
  list: YamlValue,
  sinkName: string,
  warn: (message: string) => void,
): Stage[] {
  return (list.isGiven ? list.items() : []).map((entry, index) => {
    const name = entry.get("name").oneOf(Object.keys(KINDS) as (keyof typeof KINDS)[]);
    const kind = KINDS[name];
    const parameters = entry.get("parameters");
    if (parameters.value === undefined) throw parameters.mustBe("a mapping, or empty");
    for (const [key, value] of parameters.isGiven ? parameters.entries() : []) {
      if (kind.parameters.includes(key)) continue;
      warn(
        `${value.location}: ${name} ignores the unknown parameter ${quote(key)}; it accepts ${kind.parameters.join(", ")}`,
      );
    }
    return { ...kind.create(parameters), owner: `${sinkName} ${index + 1} ${name}` };
  });
}

export interface ChainContext {
  store: StateStore;
  now: Instant;
  due: readonly DuePartition[];
  /** State that has not been updated for this long is deleted. */
  timeToLive: bigint;
  source: string;
  warn(message: string): void;
}

export async function runChain(
  stages: readonly Stage[],
  input: Sample[][],
  baselines: Baselines,
  context: ChainContext,
) {
  let batches = input;
  for (const stage of stages) {
    const duePartitions = context.due
      .filter(({ owner }) => owner === stage.owner)
      .map(({ partition }) => partition);
    if (duePartitions.length === 0 && batches.every((batch) => batch.length === 0)) continue;
    const { store, now, timeToLive } = context;
    const state = new TransformerState(store, stage.owner);
    const derive = createDerive(stage.owner, context);
    // The extra empty batch receives the samples that a timer flushes.
    batches = await stage.transform([...batches, []], {
      now,
      owner: stage.owner,
      state,
      baselines,
      duePartitions,
      maxBufferTime: timeToLive / 2n,
      derive,
    });
    state.save();
  }
  return batches.flat();
}

function createDerive(owner: string, { source, warn }: ChainContext): TransformContext["derive"] {
  const timedIdOf = createTimedIdMaker(owner);
  return (base, inputIds, change) => {
    try {
      const sample = { ...base, source, ...change() };
      requireVolume(sample.volume, "the result");
      requireName(sample.meter, "the new name");
      requireName(sample.unit, "the new unit");
      sample.id =
        inputIds === undefined
          ? timedIdOf(base)
          : deriveSampleId(
              sample.resourceId,
              sample.timestamp,
              `${owner}\0${sample.meter}\0${inputIds}`,
            );
      return [sample];
    } catch (error) {
      if (!isErrorKind(error, "invalid")) throw error;
      const input = `${quote(base.meter)} of ${quote(base.resourceId)}`;
      warn(`Transformer ${quote(owner)} dropped a sample for ${input}: ${error.message}`);
      return [];
    }
  };
}
