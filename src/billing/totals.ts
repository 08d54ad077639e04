/**
 * Adds up the lines of one project or of all projects, by the keys that a client chooses. The costs
 * are those of the lines, before discount, adjustments and tax.
 */
import { invalid } from "../model/errors.ts";
import { groupBy } from "../model/group-by.ts";
import { DAY, formatInstant, type TimeRange } from "../model/instant.ts";
import { compareText } from "../model/text-order.ts";
import { placesOf } from "./currency.ts";
import type { BillingConfig } from "./files/config.ts";
import type { UsageSource } from "./measure.ts";
import { type RatingRequest, rateProjects, unpricedError } from "./rate-projects.ts";
import { formatAmount, Ratio } from "./rating/exact.ts";
import type { LineLabels, RatedLine } from "./rating/lines.ts";
import { BILLABLE_TIME, dayOf } from "./time.ts";
import { findWarnings } from "./usage.ts";
import { inListedOrder, unpricedProjects, type Warning } from "./warnings.ts";

export const TOTAL_KEYS = ["project_id", "location", "resource", "item", "type", "day"] as const;
export type TotalKey = (typeof TOTAL_KEYS)[number];

/** Only the lines of such groups tend to share a measure, so only they have an amount. */
const KEYS_WITH_AMOUNT: readonly TotalKey[] = ["resource", "item", "type"];

/** A fee has a portion on every day of a range, however long that is. */
const MAX_DAYS = 3660n;

export interface Totals {
  range: TimeRange;
  currency: string | null;
  groups: Record<string, string | null>[];
  total: string;
  warnings: Warning[];
}

/** A line, or its share of one day. */
interface Entry {
  projectId: string;
  labels: LineLabels;
  day: string;
  amount: Ratio;
  cost: Ratio;
}

/** Over all projects, one that cannot be priced is left out with a warning. */
export async function rateTotals(
  source: UsageSource,
  config: BillingConfig,
  request: RatingRequest,
  keys: readonly TotalKey[],
): Promise<Totals> {
  const { range } = request;
  const isDaily = keys.includes("day");
  if (isDaily && range.start >= BILLABLE_TIME.start && range.end - range.start > MAX_DAYS * DAY) {
    throw invalid(`groupby=day needs a range of at most ${MAX_DAYS} days`);
  }
  const { projects, measured } = await rateProjects(source, config, { ...request, isDaily });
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

  const { currency } = config.plan.standard;
  const places = placesOf(currency);
  const entries = projects
    .filter(({ projectId }) => !unpriced.has(projectId))
    .flatMap(({ projectId, lines }) =>
      lines.flatMap((rated) =>
        isDaily ? dailyEntries(projectId, rated, places) : wholeEntry(projectId, rated),
      ),
    );
  return {
    range,
    currency,
    groups: groupsOf(entries, keys, places),
    total: costOf(entries, places),
    warnings: inListedOrder(warnings),
  };
}

function wholeEntry(projectId: string, { labels, amount, cost }: RatedLine): Entry {
  return { projectId, labels, day: "", amount, cost };
}

/** A day costs what it adds to the line's rounded cost so far, so the days add up to the line. */
function dailyEntries(projectId: string, rated: RatedLine, places: number): Entry[] {
  const { labels, portions } = rated;
  const rate = Ratio.of(rated.rate);
  let amountSoFar = Ratio.ZERO;
  let costSoFar = Ratio.ZERO;
  return portions.map(({ period, amount }) => {
    const costBefore = costSoFar;
    amountSoFar = amountSoFar.plus(amount);
    costSoFar = amountSoFar.times(rate).rounded(places);
    return {
      projectId,
      labels,
      day: formatDay(period.start),
      amount,
      cost: costSoFar.minus(costBefore),
    };
  });
}

function formatDay(time: number): string {
  return formatInstant(BigInt(dayOf(time).start)).slice(0, 10);
}

function groupValue(entry: Entry, key: TotalKey): string {
  if (key === "project_id") return entry.projectId;
  return key === "day" ? entry.day : entry.labels[key];
}

function groupsOf(entries: readonly Entry[], keys: readonly TotalKey[], places: number) {
  const hasAmounts = keys.some((key) => KEYS_WITH_AMOUNT.includes(key));
  return [...groupBy(entries, (entry) => keys.map((key) => groupValue(entry, key)).join("\0"))]
    .sort(([a], [b]) => compareText(a, b))
    .map(([, group]) => ({
      ...Object.fromEntries(keys.map((key) => [key, groupValue(group[0] as Entry, key)])),
      ...(hasAmounts && amountOf(group)),
      cost: costOf(group, places),
    }));
}

/** Amounts in different measures cannot be added, and give null. */
function amountOf(group: readonly Entry[]) {
  const measure = group[0]?.labels.measure ?? null;
  if (group.some(({ labels }) => labels.measure !== measure))
    return { amount: null, measure: null };
  return { amount: formatAmount(Ratio.sum(group.map(({ amount }) => amount))), measure };
}

function costOf(entries: readonly Entry[], places: number): string {
  return Ratio.sum(entries.map(({ cost }) => cost)).toFixed(places);
}
