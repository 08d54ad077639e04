/** Adds lines up to a total: subtotal, discount, adjustments, net and tax. */
import type { AdjustmentLine, Line, Sums } from "./adapters/contract.ts";
import { placesOf } from "./currency.ts";
import { Ratio, ratioOf } from "./rating/exact.ts";

export type SumTerms = Pick<Sums, "currency" | "discountRate" | "taxName" | "taxRate">;

export const NO_TERMS: SumTerms = {
  currency: null,
  discountRate: null,
  taxName: null,
  taxRate: null,
};

export function addUp(
  lines: readonly Pick<Line, "cost">[],
  { currency, discountRate, taxName, taxRate }: SumTerms,
  adjustments: readonly AdjustmentLine[],
): Sums {
  const places = placesOf(currency);
  const subtotal = Ratio.sum(lines.map(({ cost }) => ratioOf(cost)));
  const discount = subtotal.times(shareOf(discountRate)).rounded(places);
  const adjusted = Ratio.sum(adjustments.map(({ amount }) => ratioOf(amount)));
  const net = subtotal.minus(discount).plus(adjusted);
  const tax = net.times(shareOf(taxRate)).rounded(places);
  return {
    currency,
    subtotal: subtotal.toFixed(places),
    discountRate,
    discount: discount.toFixed(places),
    adjustments: adjustments.map(({ id, description, amount }) => ({
      id,
      description,
      amount: ratioOf(amount).toFixed(places),
    })),
    net: net.toFixed(places),
    taxName,
    taxRate,
    tax: tax.toFixed(places),
    total: net.plus(tax).toFixed(places),
  };
}

/** `20%` gives a fifth. */
export function shareOf(percentage: string | null): Ratio {
  if (percentage === null) return Ratio.ZERO;
  return ratioOf(percentage.slice(0, -1)).dividedBy(new Ratio(100n));
}
