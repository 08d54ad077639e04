/** Adds up the lines of one project or of all projects, by the keys that a client chooses. */
import { groupBy } from "../model/group-by.ts";
import type { TimeRange } from "../model/instant.ts";
import { compareText } from "../model/text-order.ts";
import type { BillingConfig } from "./files/config.ts";
import type { UsageSource } from "./measure.ts";
import { formatAmount, Ratio, sumOfCosts } from "./rating/exact.ts";
import type { RatedLine } from "./rating/lines.ts";
import { findWarnings, type RatingRequest, rateProjects, unpricedError } from "./usage.ts";
import { inListedOrder, unpricedProjects, type Warning } from "./warnings.ts";

export const TOTAL_KEYS = ["project_id", "location", "resource", "item", "type"] as const;
export type TotalKey = (typeof TOTAL_KEYS)[number];

/** Only the lines of such groups tend to share a measure, so only they have an amount. */
const KEYS_WITH_AMOUNT: readonly TotalKey[] = ["resource", "item", "type"];

export interface Totals {
  range: TimeRange;
  groups: Record<string, string | null>[];
  total: string;
  warnings: Warning[];
}

interface Entry extends RatedLine {
  projectId: string;
}

/** Over all projects, one that cannot be priced is left out with a warning. */
export async function rateTotals(
  source: UsageSource,
  config: BillingConfig,
  request: RatingRequest,
  keys: readonly TotalKey[],
): Promise<Totals> {
  const { projects, measured } = await rateProjects(source, config, request);
  const unpriced = new Map(
    projects.flatMap(({ projectId, problems }) =>
      problems.length > 0 ? [[projectId, problems]] : [],
    ),
  );
  if (request.scope.kind === "project" && unpriced.size > 0) {
    throw unpricedError([...unpriced.values()].flat());
  }
  const warnings = await findWarnings(source, config, request, measured);
  if (unpriced.size > 0) warnings.push(unpricedProjects(unpriced));

  const entries = projects
    .filter(({ projectId }) => !unpriced.has(projectId))
    .flatMap(({ projectId, lines }) => lines.map((line) => ({ ...line, projectId })));
  return {
    range: request.range,
    groups: groupsOf(entries, keys),
    total: costOf(entries),
    warnings: inListedOrder(warnings),
  };
}

function groupsOf(entries: readonly Entry[], keys: readonly TotalKey[]): Totals["groups"] {
  const valuesOf = ({ projectId, line }: Entry) =>
    keys.map((key) => (key === "project_id" ? projectId : line[key]));
  const hasAmounts = keys.some((key) => KEYS_WITH_AMOUNT.includes(key));
  return [...groupBy(entries, (entry) => valuesOf(entry).join("\0"))]
    .sort(([a], [b]) => compareText(a, b))
    .map(([, group]) => {
      const values = valuesOf(group[0] as Entry);
      return {
        ...Object.fromEntries(keys.map((key, index) => [key, values[index] ?? null])),
        ...(hasAmounts && amountOf(group)),
        cost: costOf(group),
      };
    });
}

/** Amounts in different measures cannot be added, and give null. */
function amountOf(group: readonly Entry[]) {
  const measure = group[0]?.line.measure ?? null;
  if (group.some(({ line }) => line.measure !== measure)) return { amount: null, measure: null };
  return { amount: formatAmount(Ratio.sum(group.map(({ amount }) => amount))), measure };
}

function costOf(entries: readonly Entry[]): string {
  return sumOfCosts(
    entries.map(({ line }) => line.cost),
    2,
  );
}
