/** Describes rules in English, for default descriptions and state reasons. */
import type { Operator } from "../query/filter.ts";
import { branchesOf, type Comparison, type Leaf, type Rule, type Tree } from "./rules.ts";

const SIGNS: Record<Operator, string> = { lt: "<", le: "<=", eq: "=", ne: "!=", ge: ">=", gt: ">" };

export function describeComparison({ comparison_operator, threshold }: Comparison): string {
  return `${SIGNS[comparison_operator]} ${threshold}`;
}

/** Describes what a rule measures, such as "avg of cpu_util". */
export function describeSubject(leaf: Leaf): string {
  if (leaf.type === "prometheus") return leaf.query;
  if (leaf.type === "threshold") return `${leaf.statistic} of ${leaf.meter_name}`;
  return `${leaf.aggregation_method} of ${"metric" in leaf ? leaf.metric : leaf.metrics.join(", ")}`;
}

function describeLeaf(leaf: Leaf): string {
  const condition = `${describeSubject(leaf)} ${describeComparison(leaf)}`;
  if (leaf.type === "prometheus") return condition;
  const seconds = leaf.type === "threshold" ? leaf.period : leaf.granularity;
  return `${condition} for ${leaf.evaluation_periods} x ${seconds} s`;
}

/** Formats a tree as an expression, such as "(a and (b or c))". */
export function describeTree(tree: Tree, nameOf: (leaf: Leaf) => string): string {
  if ("type" in tree) return nameOf(tree);
  const { operator, nodes } = branchesOf(tree);
  return `(${nodes.map((node) => describeTree(node, nameOf)).join(` ${operator} `)})`;
}

export function describeRule(rule: Rule): string {
  switch (rule.type) {
    case "event":
      return `Fires on the event ${rule.event_type}`;
    case "combination":
      return `Fires with the alarms ${rule.alarm_ids.join(` ${rule.operator} `)}`;
    case "composite":
      return `Fires when ${describeTree(rule.tree, describeLeaf)}`;
    default:
      return `Fires when ${describeLeaf(rule)}`;
  }
}
