/** Charges a customer's fees in proportion to the range, whatever its usage. */
import type { Fee } from "../plan/products.ts";
import { lengthOf } from "../time.ts";
import { Ratio } from "./exact.ts";
import { describeDates, detailOf, type LineContext, type Portion, RatedLine } from "./lines.ts";
import { amountOf } from "./measures.ts";
import type { Periods } from "./periods.ts";

/** The `item` of a fee's line. */
export const FEE = "fee";

/** A fee is not charged before the date of its first price. */
export function feeLines(
  fees: readonly Fee[],
  periods: Periods,
  context: LineContext,
): RatedLine[] {
  return fees.flatMap(({ name, measure, prices }) =>
    prices.flatMap((price, index) => {
      const portions: Portion[] = [];
      const end = prices[index + 1]?.from ?? Number.POSITIVE_INFINITY;
      periods.split({ start: price.from, end }, (period, part) => {
        const time = { held: lengthOf(part), at: part.start };
        const usage = { type: "gauge", unit: FEE, total: Ratio.ZERO, ...time } as const;
        portions.push({ period, amount: amountOf(usage, measure, context.rules) });
      });
      if (portions.length === 0) return [];

      const labels = {
        location: "",
        resource: "",
        resource_name: null,
        item: FEE,
        type: name,
        ...detailOf([describeDates(prices, price, context.range)]),
        measure: measure.text,
        unit: measure.text,
      };
      return [new RatedLine(labels, { rate: price.rate, portions }, context.places)];
    }),
  );
}
