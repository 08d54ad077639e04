/** The fuzzer runs as a separate process to cap its memory. It prints one JSON line per parser. */
import { createContext, Script } from "node:vm";
import fc from "fast-check";
import { AppError } from "../../src/model/errors.ts";
import "../support/fixed-randomness.ts";
import { mutatedTexts, ROUNDS } from "./mutations.ts";
import { parsersIn } from "./parsers.ts";

const INPUTS_PER_ROUND = 300;
const HANG_TIMEOUT_MS = 10_000;

// Only a script's time limit can interrupt a loop or a regular expression.
const [script, context] = [new Script("attempt()"), createContext({})];

function failureOf(parse, text) {
  context.attempt = () => parse(text);
  try {
    script.runInContext(context, { timeout: HANG_TIMEOUT_MS });
    return undefined;
  } catch (error) {
    return error;
  }
}

/** Generates one round at a time, because all the inputs together would fill the heap. */
function* inputsFrom(examples) {
  const { seed } = fc.readConfigureGlobal();
  for (let round = 0; round < ROUNDS; round++)
    yield* fc.sample(mutatedTexts(examples), { numRuns: INPUTS_PER_ROUND, seed: seed + round });
}

const abridged = (text) => text.replace(/(.{1,8}?)\1{20,}/gs, "$1$1$1…").slice(0, 3000);

for (const [name, [examples, parse]] of Object.entries(parsersIn(process.argv[2]))) {
  const crashes = new Map(
    examples.flatMap((text) =>
      failureOf(parse, text) ? [[`valid example rejected: ${failureOf(parse, text)}`, text]] : [],
    ),
  );
  for (const text of inputsFrom(examples)) {
    const failure = failureOf(parse, text);
    if (failure && !(failure instanceof AppError))
      crashes.set(abridged(String(failure.stack)).slice(0, 400), abridged(text));
    if (crashes.size >= 3 || failure?.code === "ERR_SCRIPT_EXECUTION_TIMEOUT") break;
  }
  console.log(JSON.stringify({ name, crashes: [...crashes] }));
}
