/** Prices as rating uses them, whichever kind of file they come from. */
import { findQuantity } from "../lifetimes/kinds.ts";
import type { Decimal } from "../rating/exact.ts";
import type { Measure } from "../rating/measures.ts";
import type { Subject } from "../rating/tally.ts";
import type { Micros } from "../time.ts";

export interface Tier {
  /** The last tier has no upper bound. */
  upTo: Decimal | undefined;
  rate: Decimal;
}

/** A price holds from `from` until the next one's. */
export type Price = FlatPrice | { from: Micros; tiers: readonly Tier[] };

export interface FlatPrice {
  from: Micros;
  rate: Decimal;
}

export const ALWAYS = Number.NEGATIVE_INFINITY;

export interface Product {
  name: string;
  meter: string;
  /** Where the product is defined, as `file:line`. */
  source: string;
  /** The patterns of a plan's `where`, by field. */
  where?: Record<string, string[]>;
  matches(subject: Subject): boolean;
  /** The metadata paths that `matches` reads. */
  metadataPaths: readonly string[];
  /** It is undefined for a name that a rates file has no rate for. */
  measure: Measure | undefined;
  /** The prices are in the order of their dates. */
  prices: readonly Price[];
}

/** A fee is a price for time alone. */
export interface Fee {
  name: string;
  measure: Measure;
  prices: readonly FlatPrice[];
}

export interface PriceList {
  /** Usage takes the first product that matches it. */
  products: readonly Product[];
  /** The usage of these meters must have a price. That of all others is free. */
  meters: readonly string[];
  /** Says why some usage matches no product, in the terms of the operator's files. */
  describeUnmatched(subject: Subject): string;
}

/** A lifetime's quantity may be measured under one of its names and priced under another. */
export function namesOfMeter(meter: string): string[] {
  return [...new Set([meter, ...(findQuantity(meter)?.quantity.meters ?? [])])];
}

export function priceAt({ prices }: Product, time: Micros): Price | undefined {
  return prices.findLast(({ from }) => from <= time);
}

export function hasTiers({ prices }: Product): boolean {
  return prices.some((price) => "tiers" in price);
}
