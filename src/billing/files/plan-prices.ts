/** Reads the `price`, `tiers` or dated `prices` of a product or a fee. */
import type { YamlValue } from "../../config/yaml-file.ts";
import { requireTime } from "../../model/instant.ts";
import { ALWAYS, type Price, type Tier } from "../plan/products.ts";
import { type Decimal, parseExact, Ratio } from "../rating/exact.ts";
import { isBillable, type Micros } from "../time.ts";

export const PRICE_KEYS = ["price", "tiers", "prices"];

export function readPrices(item: YamlValue): Price[] {
  if (chooseKey(item, PRICE_KEYS) !== "prices") return [readPrice(item, ALWAYS)];

  const prices: Price[] = [];
  for (const entry of nonEmptyItems(item.get("prices"))) {
    entry.allowOnly(["from", "price", "tiers"]);
    const previous = prices.at(-1);
    const date = entry.get("from");
    const from = date.isGiven || previous ? readDate(date) : ALWAYS;
    if (previous && from <= previous.from) throw date.mustBe("later than that of the price before");
    prices.push(readPrice(entry, from));
  }
  return prices;
}

function readPrice(entry: YamlValue, from: Micros): Price {
  return chooseKey(entry, ["price", "tiers"]) === "price"
    ? { from, rate: readDecimal(entry.get("price")) }
    : { from, tiers: readTiers(entry.get("tiers")) };
}

function readTiers(list: YamlValue): Tier[] {
  const entries = nonEmptyItems(list);
  let below = Ratio.ZERO;
  return entries.map((entry, index) => {
    entry.allowOnly(["up_to", "price"]);
    const [bound, rate] = [entry.get("up_to"), readDecimal(entry.get("price"))];
    if (index === entries.length - 1) {
      if (!bound.isGiven) return { upTo: undefined, rate };
      throw bound.error("the last tier must have no up_to, so that all usage has a price");
    }
    const upTo = readDecimal(bound);
    if (!below.isLessThan(Ratio.of(upTo))) throw bound.mustBe("above zero and the tier before");
    below = Ratio.of(upTo);
    return { upTo, rate };
  });
}

function readDecimal(value: YamlValue): Decimal {
  const isText = value.isGiven && typeof value.value !== "object";
  const decimal = isText ? parseExact(value.text().trim()) : undefined;
  if (!decimal) throw value.mustBe("a decimal number, zero or more, such as 0.03");
  return decimal;
}

function readDate(value: YamlValue): Micros {
  const expected = "a date such as 2026-01-16, between the years 1700 and 2250";
  if (!value.isGiven) throw value.mustBe(expected);
  const { instant } = value.parsed((text) => requireTime(text, "from"));
  if (!isBillable(instant)) throw value.mustBe(expected);
  return Number(instant);
}

function chooseKey(mapping: YamlValue, keys: readonly string[]): string {
  const [key, other] = keys.filter((each) => mapping.get(each).isGiven);
  if (key && !other) return key;
  if (other) throw mapping.get(other).error(`${key} and ${other} cannot both be given`);
  throw mapping.error(`a price is missing; give one of ${keys.join(", ")}`);
}

function nonEmptyItems(list: YamlValue): YamlValue[] {
  const items = list.items();
  if (items.length === 0) throw list.mustBe("a list with at least one entry");
  return items;
}
