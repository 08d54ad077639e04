/**
 * Computes a new sample from the latest samples of several meters of one resource. For example,
 * for `100 * $(memory.usage) / $(memory)` it stores the latest sample of each meter until it has
 * both. It then emits the result and clears the state for that resource.
 */
import { requireNumber } from "../../dialects/expression/operators.ts";
import { type Expression, parseExpression } from "../../dialects/expression.ts";
import { invalid, quote } from "../../model/errors.ts";
import { latest } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import { deserializeSample, type SerializedSample, serializeSample } from "./serialized-sample.ts";
import type { StateKey } from "./state.ts";
import { fieldsOf, readTarget } from "./target.ts";
import { partitionOf, type TransformContext, type TransformerKind } from "./transformer.ts";

const variableName = (meter: string) => `$(${meter})`;

function keyOf(sample: Sample): StateKey {
  return { partition: partitionOf(sample), parts: [sample.resourceId, sample.projectId] };
}

export const ARITHMETIC: TransformerKind = {
  parameters: ["target"],
  create(parameters) {
    const { evaluate, names } = parameters.get("target").get("expr").parsed(parseFormula);
    const toTarget = readTarget(parameters);

    function storeLatest(sample: Sample, { state }: TransformContext): void {
      const stored = state.get<SerializedSample[]>(keyOf(sample)) ?? [];
      const previous = stored.find(({ meter }) => meter === sample.meter);
      if (previous && BigInt(previous.timestamp) > sample.timestamp) return;
      state.set(keyOf(sample), [
        ...stored.filter((other) => other !== previous),
        serializeSample(sample),
      ]);
    }

    function flush(key: StateKey, { state, derive }: TransformContext): Sample[] {
      const stored = state.get<SerializedSample[]>(key) ?? [];
      const inputs = names
        .flatMap((name) => stored.filter(({ meter }) => variableName(meter) === name))
        .map(deserializeSample);
      const [first] = inputs;
      if (!first || inputs.length < names.length) return [];
      state.set(key, undefined);
      const values = Object.fromEntries(
        inputs.map((input) => [variableName(input.meter), fieldsOf(input)]),
      );
      return derive(first, inputs.map(({ id }) => id).join("\0"), () => ({
        ...toTarget(first, requireNumber(evaluate(values))),
        timestamp: inputs.map(({ timestamp }) => timestamp).reduce(latest),
      }));
    }

    return {
      keeps: "state",
      async transform(input, context) {
        const relevant = input.map((batch) =>
          batch.filter(({ meter }) => names.includes(variableName(meter))),
        );
        const batches = await context.state.withoutDuplicates(relevant);
        await context.state.load(batches.flat().map(keyOf));
        return batches.map((batch) => {
          for (const sample of batch) storeLatest(sample, context);
          return batch.flatMap((sample) => flush(keyOf(sample), context));
        });
      },
    };
  },
};

function parseFormula(text: string): Expression {
  const expression = parseExpression(text);
  const bare = expression.names.find((name) => !name.startsWith("$("));
  if (bare !== undefined) throw invalid(`unknown name ${quote(bare)}; write a meter as $(${bare})`);
  if (expression.names.length === 0)
    throw invalid("expr must use at least one meter, as in $(cpu) / 2");
  return expression;
}
