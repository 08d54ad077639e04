/** Adds charges up to the lines of a bill, and rounds each line's cost once. */
import { groupBy } from "../../model/group-by.ts";
import { compareText } from "../../model/text-order.ts";
import type { Line } from "../adapters/contract.ts";
import type { Charge } from "./charges.ts";
import { type Decimal, formatAmount, formatDecimal, Ratio } from "./exact.ts";

export interface RatedLine {
  line: Line;
  rate: Decimal;
  /** The exact amount. */
  amount: Ratio;
  /** What the line consists of, in time order. */
  charges: readonly Charge[];
}

/** There is a line for each location, resource, item and price. */
export function linesOf(charges: readonly Charge[], places: number): RatedLine[] {
  const byResource = groupBy(charges, ({ tally }) => tally.subject.resourceId);
  return [...byResource.values()]
    .flatMap(groupByLine)
    .flatMap((group) => lineOf(group, places))
    .sort(
      ({ line: a }, { line: b }) =>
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

function lineOf(charges: readonly Charge[], places: number): RatedLine[] {
  const [{ tally, product, measure, price }] = charges as [Charge];
  const amount = Ratio.sum(charges.map((charge) => charge.amount));
  if (amount.isZero || !("rate" in price)) return [];
  const line = {
    location: tally.subject.location,
    resource: tally.subject.resourceId,
    item: tally.subject.item,
    type: product.name,
    measure: measure.text,
    rate: formatDecimal(price.rate),
    amount: formatAmount(amount),
    cost: amount.times(Ratio.of(price.rate)).toFixed(places),
  };
  return [{ line, rate: price.rate, amount, charges }];
}
