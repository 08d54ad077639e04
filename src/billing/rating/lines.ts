/** Puts prices on what was used. */
import { invalid, isErrorKind, quote } from "../../model/errors.ts";
import { groupBy } from "../../model/group-by.ts";
import { compareText } from "../../model/text-order.ts";
import type { Line } from "../adapters/contract.ts";
import { type Decimal, formatAmount, formatCost, formatDecimal, Ratio } from "./exact.ts";
import type { Measure } from "./measures.ts";
import type { LineKey, Tally } from "./tally.ts";
import type { RatingRules } from "./usage-parts.ts";

export interface Price {
  measure: Measure;
  rate: Decimal;
}

export interface Prices {
  nameOf(item: string): string | undefined;
  priceOf(tally: Tally, name: string): Price | undefined | Promise<Price | undefined>;
}

/** Nothing is free by accident: if any usage has no price, this throws an error that lists it all. */
export async function priceTallies(
  tallies: readonly Tally[],
  prices: Prices,
  rules: RatingRules,
): Promise<Line[]> {
  const lines: Line[] = [];
  const problems = new Set<string>();
  const byLine = groupBy(tallies.toSorted(compareLines), (tally) =>
    [tally.location, tally.resource, tally.item].join("\0"),
  );
  for (const [first, ...more] of byLine.values()) {
    try {
      if (first) lines.push(...(await lineOf(first, more, prices, rules)));
    } catch (error) {
      if (!isErrorKind(error, "invalid")) throw error;
      problems.add(`${quote(first?.item)}: ${error.message}`);
    }
  }
  if (problems.size > 0) throw invalid(`Some usage cannot be priced. ${[...problems].join(". ")}`);
  return lines;
}

async function lineOf(
  first: Tally,
  more: Tally[],
  prices: Prices,
  rules: RatingRules,
): Promise<Line[]> {
  const { location, resource, item } = first;
  const type = prices.nameOf(item);
  if (type === undefined) throw invalid("the names file does not list it");
  const price = await prices.priceOf(first, type);
  if (!price) throw invalid(`there is no rate for ${quote(type)} in ${quote(location)}`);

  const amount = [first, ...more].reduce(
    (sum, tally) => sum.plus(tally.amountIn(price.measure, rules)),
    Ratio.ZERO,
  );
  if (amount.isZero) return [];
  const cost = formatCost(amount.times(Ratio.of(price.rate)));
  return [
    {
      location,
      resource,
      item,
      type,
      measure: price.measure.text,
      rate: formatDecimal(price.rate),
      amount: formatAmount(amount),
      cost,
    },
  ];
}

function compareLines(a: LineKey, b: LineKey): number {
  return (
    compareText(a.location, b.location) ||
    compareText(a.resource, b.resource) ||
    compareText(a.item, b.item)
  );
}
