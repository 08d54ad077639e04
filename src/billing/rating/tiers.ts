/**
 * Prices graduated tiers. A project's usage of a product is counted from the start of each calendar
 * month, so that any split of a month costs what the whole month does.
 *
 * With tiers up to 100 and 1000 GB, a range in which the month's count goes from 80 to 1200 GB has
 * three lines: 20, 900 and 200 GB.
 */
import { groupBy } from "../../model/group-by.ts";
import { hasTiers, type Price, type Product, type Tier } from "../plan/products.ts";
import { type Interval, monthOf } from "../time.ts";
import type { Charge } from "./charges.ts";
import { formatDecimal, Ratio } from "./exact.ts";
import { describeDates, detailOf, type LineContext, type Portion, RatedLine } from "./lines.ts";

/** In one period, the month's count went from `before` to `after`. */
interface Step {
  period: Interval;
  price: Price;
  before: Ratio;
  after: Ratio;
  charges: Charge[];
}

/** @param charges must begin at the start of the month in which the range starts */
export function tierLines(
  products: readonly Product[],
  charges: readonly Charge[],
  context: LineContext,
): RatedLine[] {
  return products.filter(hasTiers).flatMap((product) => {
    const steps = stepsOf(charges.filter((charge) => charge.product === product));
    const inRange = steps.filter(({ period }) => period.start >= context.range.start);
    return [...groupBy(inRange, ({ price }) => price)].flatMap(([price, ofPrice]) =>
      "tiers" in price ? linesOf(price.tiers, ofPrice, context) : [],
    );
  });
}

function stepsOf(charges: readonly Charge[]): Step[] {
  const byPeriod = [...groupBy(charges, ({ period }) => period.start)].sort(([a], [b]) => a - b);
  const steps: Step[] = [];
  for (const [start, ofPeriod] of byPeriod) {
    const [{ period, price }] = ofPeriod as [Charge];
    const previous = steps.at(-1);
    const isSameMonth = previous && previous.period.start >= monthOf(start).start;
    const before = isSameMonth ? previous.after : Ratio.ZERO;
    const after = before.plus(Ratio.sum(ofPeriod.map(({ amount }) => amount)));
    steps.push({ period, price, before, after, charges: ofPeriod });
  }
  return steps;
}

function linesOf(tiers: readonly Tier[], steps: Step[], context: LineContext): RatedLine[] {
  const [{ product, price, measure }] = (steps[0] as Step).charges as [Charge];
  return tiers.flatMap(({ upTo, rate }, index) => {
    const above = tiers[index - 1]?.upTo;
    const portions = steps.flatMap((step) =>
      portionWithin(step, above ? Ratio.of(above) : Ratio.ZERO, upTo && Ratio.of(upTo)),
    );
    if (portions.length === 0) return [];

    const bounds = [
      above && `above ${formatDecimal(above)}`,
      upTo && `up to ${formatDecimal(upTo)}`,
    ];
    const labels = {
      location: "",
      resource: "",
      resource_name: null,
      item: product.meter,
      type: product.name,
      ...detailOf([
        above || upTo ? `${bounds.filter(Boolean).join(" and ")} a month` : "",
        describeDates(product.prices, price, context.range),
      ]),
      measure: measure.text,
      unit: measure.text,
    };
    return [new RatedLine(labels, { rate, portions }, context.places)];
  });
}

function portionWithin(step: Step, lower: Ratio, upper: Ratio | undefined): Portion[] {
  const from = step.before.isLessThan(lower) ? lower : step.before;
  const to = upper?.isLessThan(step.after) ? upper : step.after;
  if (!from.isLessThan(to)) return [];
  return [{ period: step.period, amount: to.minus(from), charges: step.charges }];
}
