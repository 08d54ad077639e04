/** Works a new sample out of the latest samples of several meters of one resource. */
import { requireNumber } from "../../dialects/expression/operators.ts";
import { type Expression, parseExpression } from "../../dialects/expression.ts";
import { invalid, quote } from "../../model/errors.ts";
import { latest } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import { deserializeSample, type SerializedSample, serializeSample } from "./serialized-sample.ts";
import type { StateKey } from "./state.ts";
import { fieldsOf, readTarget } from "./target.ts";
import { partitionOf, type TransformContext, type TransformerKind } from "./transformer.ts";

const nameOf = (meter: string) => `$(${meter})`;

function keyOf(sample: Sample): StateKey {
  return { lane: partitionOf(sample), parts: [sample.resourceId, sample.projectId] };
}

export const ARITHMETIC: TransformerKind = {
  parameters: ["target"],
  create(parameters) {
    const { evaluate, names } = parameters.get("target").get("expr").parsed(parseFormula);
    const toTarget = readTarget(parameters);

    function keep(sample: Sample, { memory }: TransformContext): void {
      const kept = memory.get<SerializedSample[]>(keyOf(sample)) ?? [];
      const former = kept.find(({ meter }) => meter === sample.meter);
      if (former && BigInt(former.timestamp) > sample.timestamp) return;
      memory.set(keyOf(sample), [
        ...kept.filter((other) => other !== former),
        serializeSample(sample),
      ]);
    }

    function flush(key: StateKey, { memory, derive }: TransformContext): Sample[] {
      const kept = memory.get<SerializedSample[]>(key) ?? [];
      const inputs = names
        .flatMap((name) => kept.filter(({ meter }) => nameOf(meter) === name))
        .map(deserializeSample);
      const [first] = inputs;
      if (!first || inputs.length < names.length) return [];
      memory.set(key, undefined);
      const values = Object.fromEntries(
        inputs.map((input) => [nameOf(input.meter), fieldsOf(input)]),
      );
      return derive(first, inputs.map(({ id }) => id).join("\0"), () => ({
        ...toTarget(first, requireNumber(evaluate(values))),
        timestamp: inputs.map(({ timestamp }) => timestamp).reduce(latest),
      }));
    }

    return {
      remembers: true,
      async transform(given, run) {
        const named = given.map((batch) =>
          batch.filter(({ meter }) => names.includes(nameOf(meter))),
        );
        const batches = await run.memory.withoutRepeats(named);
        await run.memory.load(batches.flat().map(keyOf));
        return batches.map((batch) => {
          for (const sample of batch) keep(sample, run);
          return batch.flatMap((sample) => flush(keyOf(sample), run));
        });
      },
    };
  },
};

function parseFormula(text: string): Expression {
  const expression = parseExpression(text);
  const bare = expression.names.find((name) => !name.startsWith("$("));
  if (bare !== undefined)
    throw invalid(`the name ${quote(bare)} is unknown; write a meter as $(${bare})`);
  if (expression.names.length === 0)
    throw invalid("expr must use at least one meter, as in $(cpu) / 2");
  return expression;
}
