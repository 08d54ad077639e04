/** Adds charges up to the lines of a bill, and rounds each line's cost once. */
import { groupBy } from "../../model/group-by.ts";
import { formatInstant } from "../../model/instant.ts";
import { compareText } from "../../model/text-order.ts";
import type { Line } from "../adapters/contract.ts";
import type { Price } from "../plan/products.ts";
import type { Interval, Micros } from "../time.ts";
import type { Charge } from "./charges.ts";
import { type Decimal, formatAmount, formatDecimal, Ratio } from "./exact.ts";
import { unitOf } from "./plan-units.ts";
import type { RatingRules } from "./rules.ts";

/** The part of a line's amount that lies in one period. */
export interface Portion {
  period: Interval;
  amount: Ratio;
  /** For a tier: the project's usage of the product in that period, in all tiers. */
  charges?: readonly Charge[];
}

export interface LineContext {
  range: Interval;
  rules: RatingRules;
  /** The decimal places of the currency. */
  places: number;
}

export type LineLabels = Omit<Line, "rate" | "amount" | "cost">;

export class RatedLine {
  readonly labels: LineLabels;
  readonly rate: Decimal;
  /** The exact amount. */
  readonly amount: Ratio;
  /** The rounded cost. */
  readonly cost: Ratio;
  readonly portions: readonly Portion[];
  /** For a resource's line: what it consists of, in time order. */
  readonly charges: readonly Charge[];
  readonly #places: number;

  constructor(
    labels: LineLabels,
    { rate, portions, charges = [] }: { rate: Decimal; portions: Portion[]; charges?: Charge[] },
    places: number,
  ) {
    this.labels = labels;
    this.rate = rate;
    this.amount = Ratio.sum(portions.map(({ amount }) => amount));
    this.cost = this.amount.times(Ratio.of(rate)).rounded(places);
    this.portions = portions;
    this.charges = charges;
    this.#places = places;
  }

  /** The line is printed on demand, because totals add up thousands and print none. */
  get line(): Line {
    return {
      ...this.labels,
      rate: formatDecimal(this.rate),
      amount: formatAmount(this.amount),
      cost: this.cost.toFixed(this.#places),
    };
  }
}

/** There is a line for each location, resource, item and price. Tiered prices are left out. */
export function resourceLines(charges: readonly Charge[], context: LineContext): RatedLine[] {
  const byResource = groupBy(charges, ({ tally }) => tally.subject.resourceId);
  const lines: RatedLine[] = [];
  for (const ofResource of byResource.values()) {
    for (const group of groupByLine(ofResource)) {
      const line = lineOf(group, context);
      if (line && !line.amount.isZero) lines.push(line);
    }
  }
  return lines.sort(
    ({ labels: a }, { labels: b }) =>
      compareText(a.location, b.location) ||
      compareText(a.resource, b.resource) ||
      compareText(a.item, b.item),
  );
}

/** A resource has few lines, so a search is quicker than building keys. */
function groupByLine(charges: readonly Charge[]): Charge[][] {
  const groups: Charge[][] = [];
  for (const charge of charges.toSorted((a, b) => a.tally.extent.start - b.tally.extent.start)) {
    const group = groups.find(([first]) => first && isSameLine(first, charge));
    if (group) group.push(charge);
    else groups.push([charge]);
  }
  return groups;
}

function isSameLine(a: Charge, b: Charge): boolean {
  const [first, second] = [a.tally.subject, b.tally.subject];
  return a.price === b.price && first.item === second.item && first.location === second.location;
}

function lineOf(charges: Charge[], { range, rules, places }: LineContext): RatedLine | undefined {
  const [{ tally, product, measure, price }] = charges as [Charge];
  if (!("rate" in price)) return undefined;
  const { location, resourceId, item, type } = tally.subject;
  const labels = {
    location,
    resource: resourceId,
    resource_name: tally.resourceName ?? null,
    item,
    type: product.name,
    ...detailOf([describeDates(product.prices, price, range)]),
    measure: measure.text,
    unit: unitOf(measure, type, rules),
  };
  return new RatedLine(labels, { rate: price.rate, portions: charges, charges }, places);
}

export function detailOf(parts: readonly string[]): Pick<Line, "detail"> {
  const detail = parts.filter(Boolean).join(", ");
  return detail ? { detail } : {};
}

/** Says when a price holds, or returns "" if it holds for the whole range. */
export function describeDates(prices: readonly Price[], price: Price, range: Interval): string {
  const end = prices.find(({ from }) => from > price.from)?.from ?? range.end;
  const bounds = [
    price.from > range.start && `from ${formatDate(price.from)}`,
    end < range.end && `before ${formatDate(end)}`,
  ];
  return bounds.filter(Boolean).join(", ");
}

function formatDate(time: Micros): string {
  return formatInstant(BigInt(time)).replace("T00:00:00", "").replace("T", " ");
}
