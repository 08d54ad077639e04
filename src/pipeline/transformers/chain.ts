/** A sink's transformers: read from its file, and run one after the other. */
import type { YamlValue } from "../../config/yaml-file.ts";
import { deriveSampleId } from "../../metering/sample-id.ts";
import { isErrorKind, quote } from "../../model/errors.ts";
import type { Instant } from "../../model/instant.ts";
import { requireName, requireVolume, type Sample } from "../../model/sample.ts";
import { ACCUMULATOR } from "./accumulator.ts";
import { AGGREGATOR } from "./aggregator.ts";
import { ARITHMETIC } from "./arithmetic.ts";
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
  /** Names its memory, which so survives a change of its parameters, but not of its place. */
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
        `${value.location}: ${name} ignores ${quote(key)}; it takes ${kind.parameters.join(", ")}`,
      );
    }
    return { ...kind.create(parameters), owner: `${sinkName} ${index + 1} ${name}` };
  });
}

export interface ChainContext {
  state: StateStore;
  now: Instant;
  due: readonly DuePartition[];
  longestHold: bigint;
  source: string;
  warn(message: string): void;
}

export async function runChain(stages: readonly Stage[], given: Sample[][], context: ChainContext) {
  let batches = given;
  for (const stage of stages) {
    const dueLanes = context.due
      .filter(({ owner }) => owner === stage.owner)
      .map(({ lane }) => lane);
    if (dueLanes.length === 0 && batches.every((batch) => batch.length === 0)) continue;
    const { state, now, longestHold } = context;
    const memory = new TransformerState(state, stage.owner);
    const derive = deriving(stage.owner, context);
    // A timer's flush needs a batch to come out in.
    batches = await stage.transform([...batches, []], {
      now,
      memory,
      dueLanes,
      longestHold,
      derive,
    });
    memory.save();
  }
  return batches.flat();
}

function deriving(owner: string, { source, warn }: ChainContext): TransformContext["derive"] {
  return (model, inputIds, change) => {
    try {
      const sample = { ...model, source, ...change() };
      requireVolume(sample.volume, "the result");
      requireName(sample.meter, "the new name");
      requireName(sample.unit, "the new unit");
      sample.id = deriveSampleId(
        sample.resourceId,
        sample.timestamp,
        `${owner}\0${sample.meter}\0${inputIds}`,
      );
      return [sample];
    } catch (error) {
      if (!isErrorKind(error, "invalid")) throw error;
      const input = `${quote(model.meter)} of ${quote(model.resourceId)}`;
      warn(`The transformer ${quote(owner)} made nothing of ${input}: ${error.message}`);
      return [];
    }
  };
}
