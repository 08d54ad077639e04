/** Alarm rules. They use the API's field names because they are stored and returned unchanged. */
import type { Operator } from "../query/filter.ts";

export type RuleTerm = { field: string; op: Operator; value: string; type?: string };

export type Comparison = { comparison_operator: Operator; threshold: number };

export const STATISTICS = ["avg", "min", "max", "sum", "count"] as const;

export type ThresholdRule = Comparison & {
  type: "threshold";
  meter_name: string;
  statistic: (typeof STATISTICS)[number];
  period: number;
  evaluation_periods: number;
  exclude_outliers: boolean;
  query: RuleTerm[];
};

export type GnocchiRule = Comparison & {
  aggregation_method: string;
  granularity: number;
  evaluation_periods: number;
} & (
    | {
        type: "gnocchi_resources_threshold";
        metric: string;
        resource_id: string;
        resource_type: string;
      }
    | { type: "gnocchi_aggregation_by_metrics_threshold"; metrics: string[] }
    | {
        type: "gnocchi_aggregation_by_resources_threshold";
        metric: string;
        resource_type: string;
        query: string;
      }
  );

export type PrometheusRule = Comparison & { type: "prometheus"; query: string };

/** A rule that compares measurements with a threshold. */
export type Leaf = ThresholdRule | GnocchiRule | PrometheusRule;

export type Tree = Leaf | { and: Tree[] } | { or: Tree[] };

export type CompositeRule = { type: "composite"; tree: Tree };
export type CombinationRule = { type: "combination"; operator: "and" | "or"; alarm_ids: string[] };
export type EventRule = { type: "event"; event_type: string; query: RuleTerm[] };

export type Rule = Leaf | CompositeRule | CombinationRule | EventRule;

export function branchesOf(tree: Exclude<Tree, Leaf>): { operator: "and" | "or"; nodes: Tree[] } {
  return "and" in tree ? { operator: "and", nodes: tree.and } : { operator: "or", nodes: tree.or };
}

/** Returns the leaves in depth-first order. */
export function leavesOf(rule: Rule | Tree): Leaf[] {
  if (!("type" in rule)) return branchesOf(rule).nodes.flatMap(leavesOf);
  if (rule.type === "composite") return leavesOf(rule.tree);
  return rule.type === "combination" || rule.type === "event" ? [] : [rule];
}

export function mapLeaves(rule: Rule, change: (leaf: Leaf) => Leaf): Rule {
  function mapTree(tree: Tree): Tree {
    if ("type" in tree) return change(tree);
    return "and" in tree ? { and: tree.and.map(mapTree) } : { or: tree.or.map(mapTree) };
  }
  if (rule.type === "composite") return { ...rule, tree: mapTree(rule.tree) };
  return rule.type === "combination" || rule.type === "event" ? rule : change(rule);
}

export function thresholdsOf(rule: Rule): ThresholdRule[] {
  return leavesOf(rule).filter((leaf) => leaf.type === "threshold");
}

/** The sources of measurements. Each has its own loops, so a slow source delays no other. */
export const SOURCES = ["store", "gnocchi", "prometheus"] as const;
export type Source = (typeof SOURCES)[number];

export function sourceOf(rule: Rule): Source {
  const remote = leavesOf(rule).find((leaf) => leaf.type !== "threshold");
  if (!remote) return "store";
  return remote.type === "prometheus" ? "prometheus" : "gnocchi";
}
