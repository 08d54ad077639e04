/** Finds the product of each tally. */
import { invalid, quote } from "../../model/errors.ts";
import { memoize } from "../../model/memoize.ts";
import type { Cost } from "../adapters/contract.ts";
import { ALWAYS, namesOfMeter, type PriceList, type Product } from "../plan/products.ts";
import { parseExact } from "./exact.ts";
import { parseMeasure } from "./measures.ts";
import type { Subject } from "./tally.ts";

/** Returns undefined for a meter that is free. It throws if a priced meter's usage has no product. */
export type ProductFinder = (subject: Subject) => Product | undefined;

const FINDERS = new WeakMap<PriceList, ProductFinder>();

export function productFinder(prices: PriceList): ProductFinder {
  const finder = FINDERS.get(prices) ?? createFinder(prices);
  FINDERS.set(prices, finder);
  return finder;
}

function createFinder(prices: PriceList): ProductFinder {
  const candidatesOf = memoize((meter: string) => {
    const names = namesOfMeter(meter);
    const isPriced = names.some((name) => prices.meters.includes(name));
    return { isPriced, products: prices.products.filter((each) => names.includes(each.meter)) };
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
