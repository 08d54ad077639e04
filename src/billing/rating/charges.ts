/** Puts a product and a price on each tally. */
import { invalid, isErrorKind, quote } from "../../model/errors.ts";
import { formatInstant } from "../../model/instant.ts";
import type { InvoiceAdapter } from "../adapters/contract.ts";
import { type Price, type Product, priceAt } from "../plan/products.ts";
import type { Interval } from "../time.ts";
import type { Ratio } from "./exact.ts";
import { type ProductFinder, withAdapterCost } from "./matching.ts";
import { amountOf, type Measure } from "./measures.ts";
import type { RatingRules } from "./rules.ts";
import type { Subject, Tally } from "./tally.ts";

export interface Charge {
  tally: Tally;
  period: Interval;
  product: Product;
  measure: Measure;
  price: Price;
  /** How many of the measure were used. */
  amount: Ratio;
}

export interface Pricing {
  findProduct: ProductFinder;
  rules: RatingRules;
  /** An operator's adapter can replace prices. */
  adapter: Pick<InvoiceAdapter, "cost"> | undefined;
}

/** Nothing is free by accident: `problems` describes all usage that has no price. */
export async function chargeTallies(
  tallies: readonly Tally[],
  { findProduct, rules, adapter }: Pricing,
): Promise<{ charges: Charge[]; problems: string[] }> {
  const charges: Charge[] = [];
  const problems = new Set<string>();
  const repriced = new Map<string, Product>();

  async function askAdapter(product: Product, subject: Subject): Promise<Product> {
    const key = JSON.stringify([product.source, product.meter, subject.item, subject.location]);
    let result = repriced.get(key);
    if (!result) {
      const cost = await adapter?.cost?.(subject.location, product.name);
      result =
        cost === undefined || cost === null ? product : withAdapterCost(product, cost, subject);
      if (result !== product) repriced.set(key, result);
    }
    return result;
  }

  for (const tally of tallies) {
    const { subject } = tally;
    try {
      const product = findProduct(subject);
      if (!product) continue;
      charges.push(
        charge(tally, adapter?.cost ? await askAdapter(product, subject) : product, rules),
      );
    } catch (error) {
      if (!isErrorKind(error, "invalid")) throw error;
      problems.add(`${quote(subject.item)}: ${error.message}`);
    }
  }
  return { charges, problems: [...problems].sort() };
}

function charge(tally: Tally, product: Product, rules: RatingRules): Charge {
  const { subject, held, total, period } = tally;
  const { name, measure } = product;
  const price = priceAt(product, period.start);
  if (!measure) throw invalid(`there is no rate for ${quote(name)} in ${quote(subject.location)}`);
  if (!price) {
    const from = formatInstant(BigInt(product.prices[0]?.from ?? period.end));
    throw invalid(`${quote(name)} has no price before ${from}`);
  }
  const usage = { type: subject.type, unit: subject.unit, held, total, at: period.start };
  return { tally, period, product, measure, price, amount: amountOf(usage, measure, rules) };
}
