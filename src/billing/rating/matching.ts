/** Finds the product of each tally. */
import { invalid, quote } from "../../model/errors.ts";
import { groupBy } from "../../model/group-by.ts";
import { memoize } from "../../model/memoize.ts";
import type { Cost } from "../adapters/contract.ts";
import { findQuantity } from "../lifetimes/kinds.ts";
import { ALWAYS, type PriceList, type Product } from "../plan/products.ts";
import { parseExact } from "./exact.ts";
import { parseMeasure } from "./measures.ts";
import type { Subject } from "./tally.ts";

/** Returns undefined for a meter that is free. It throws if a priced meter's usage has no product. */
export type ProductFinder = (subject: Subject) => Product | undefined;

export function productFinder(prices: PriceList): ProductFinder {
  const byMeter = groupBy(prices.products, ({ meter }) => meter);
  const candidatesOf = memoize((meter: string) => {
    // A lifetime's quantity may be measured under one of its names and priced under another.
    const names = [...new Set([meter, ...(findQuantity(meter)?.quantity.meters ?? [])])];
    const isPriced = names.some((name) => prices.meters.includes(name));
    return { isPriced, products: names.flatMap((name) => byMeter.get(name) ?? []) };
  });
  return (subject) => {
    const { isPriced, products } = candidatesOf(subject.meter);
    const product = products.find(({ matches }) => matches(subject));
    if (!product && isPriced) throw invalid(prices.describeUnmatched(subject));
    return product;
  };
}

/** Returns the product with the price that an adapter's `cost` method gave. */
export function withAdapterCost(product: Product, cost: Cost, { type, unit }: Subject): Product {
  const given = typeof cost === "object" ? cost : { rate: cost, measure: undefined };
  const rate = parseExact(String(given.rate));
  if (!rate) {
    throw invalid(`the adapter's cost must be a decimal, zero or more, not ${quote(given.rate)}`);
  }
  const ownUnit = type === "gauge" && unit === "instance" ? "duration" : unit;
  const measure = given.measure ? parseMeasure(given.measure) : product.measure;
  return {
    ...product,
    measure: measure ?? parseMeasure(ownUnit),
    prices: [{ from: ALWAYS, rate }],
  };
}
