/** Evaluates a rule that is based on measurements: a single leaf, or a composite tree of leaves. */
import type { State } from "../alarm.ts";
import { describeTree } from "../describe.ts";
import { branchesOf, type CompositeRule, type Leaf, leavesOf, type Tree } from "../rules.ts";
import type { EvaluationResult } from "./result.ts";
import { evaluateLeaf, type Period } from "./threshold.ts";

/** A leaf's periods, or why they could not be read. */
export type Reading = Period[] | { failure: string };

/** Returns undefined if a Prometheus query failed, in which case the alarm keeps its state. */
export function evaluateMeasured(
  rule: Leaf | CompositeRule,
  readingOf: (leaf: Leaf) => Reading,
  currentState: State,
): EvaluationResult | undefined {
  const leaves = leavesOf(rule);
  if (leaves.some((leaf) => leaf.type === "prometheus" && "failure" in readingOf(leaf)))
    return undefined;

  function evaluate(leaf: Leaf): EvaluationResult {
    const reading = readingOf(leaf);
    if (!("failure" in reading)) return evaluateLeaf(leaf, reading, currentState);
    return {
      ...evaluateLeaf(leaf, [], currentState),
      reason: `No data could be read: ${reading.failure}`,
    };
  }
  if (rule.type !== "composite") return evaluate(rule);

  const results = new Map(leaves.map((leaf) => [leaf, evaluate(leaf)]));
  const nameOf = (leaf: Leaf) => `rule${leaves.indexOf(leaf) + 1}`;
  const state = stateOfTree(rule.tree, (leaf) => results.get(leaf)?.state);
  const causes = leaves.filter((leaf) => results.get(leaf)?.state === state);
  const expression = describeTree(rule.tree, nameOf);
  const details = causes.map((leaf) => `${nameOf(leaf)}: ${results.get(leaf)?.reason}`);
  return {
    state,
    reason: [`${expression} is in the state ${state}`, ...details].join(". "),
    reasonData: {
      type: "composite",
      composition_form: expression,
      causative_rules: Object.fromEntries(causes.map((leaf) => [nameOf(leaf), leaf])),
    },
    isRepeatable: state !== "insufficient data",
  };
}

/** Applies three-valued logic, in which "insufficient data" means unknown. */
function stateOfTree(tree: Tree, stateOf: (leaf: Leaf) => State | undefined): State {
  if ("type" in tree) return stateOf(tree) ?? "insufficient data";
  const { operator, nodes } = branchesOf(tree);
  const states = nodes.map((node) => stateOfTree(node, stateOf));
  const decisive = operator === "and" ? "ok" : "alarm";
  if (states.includes(decisive)) return decisive;
  if (states.includes("insufficient data")) return "insufficient data";
  return operator === "and" ? "alarm" : "ok";
}
