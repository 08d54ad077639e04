/** Judges the rules that rest on measurements: a single leaf, or a tree of them. */
import type { State } from "../alarm.ts";
import { branchesOf, type CompositeRule, type Leaf, leavesOf, type Tree } from "../rules.ts";
import { describeTree } from "../wording.ts";
import { judgeLeaf, type Period } from "./threshold.ts";
import type { Verdict } from "./verdict.ts";

/** A leaf's periods, or why they could not be read. */
export type Reading = Period[] | { failure: string };

/** Undefined leaves the alarm as it is. */
export function judgeMeasured(
  rule: Leaf | CompositeRule,
  readingOf: (leaf: Leaf) => Reading,
  present: State,
): Verdict | undefined {
  const leaves = leavesOf(rule);
  if (leaves.some((leaf) => leaf.type === "prometheus" && "failure" in readingOf(leaf)))
    return undefined;

  function judge(leaf: Leaf): Verdict {
    const reading = readingOf(leaf);
    if (!("failure" in reading)) return judgeLeaf(leaf, reading, present);
    return { ...judgeLeaf(leaf, [], present), reason: `No data could be read: ${reading.failure}` };
  }
  if (rule.type !== "composite") return judge(rule);

  const verdicts = new Map(leaves.map((leaf) => [leaf, judge(leaf)]));
  const nameOf = (leaf: Leaf) => `rule${leaves.indexOf(leaf) + 1}`;
  const state = stateOfTree(rule.tree, (leaf) => verdicts.get(leaf)?.state);
  const causes = leaves.filter((leaf) => verdicts.get(leaf)?.state === state);
  const form = describeTree(rule.tree, nameOf);
  const details = causes.map((leaf) => `${nameOf(leaf)}: ${verdicts.get(leaf)?.reason}`);
  return {
    state,
    reason: [`${form} is in the state ${state}`, ...details].join(". "),
    reasonData: {
      type: "composite",
      composition_form: form,
      causative_rules: Object.fromEntries(causes.map((leaf) => [nameOf(leaf), leaf])),
    },
    isRepeatable: state !== "insufficient data",
  };
}

function stateOfTree(tree: Tree, stateOf: (leaf: Leaf) => State | undefined): State {
  if ("type" in tree) return stateOf(tree) ?? "insufficient data";
  const { operator, nodes } = branchesOf(tree);
  const states = nodes.map((node) => stateOfTree(node, stateOf));
  const decisive = operator === "and" ? "ok" : "alarm";
  if (states.includes(decisive)) return decisive;
  if (states.includes("insufficient data")) return "insufficient data";
  return operator === "and" ? "alarm" : "ok";
}
