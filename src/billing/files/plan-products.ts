/** Reads the products and fees of a price plan. */
import type { YamlValue } from "../../config/yaml-file.ts";
import { quote } from "../../model/errors.ts";
import { knownKindOf } from "../plan/known-meters.ts";
import type { Fee, PriceList, Product } from "../plan/products.ts";
import { misfitOf } from "../rating/measures.ts";
import { parseUnit } from "../rating/plan-units.ts";
import { COST_METER } from "../records/changes.ts";
import type { Warn } from "./config.ts";
import { PRICE_KEYS, readPrices } from "./plan-prices.ts";
import { describeSubject, readWhere } from "./plan-where.ts";

export function readProducts(items: readonly YamlValue[], warn: Warn): Product[] {
  const products = items.map(readProduct);
  for (const [index, product] of products.entries()) {
    const earlier = products.slice(0, index).find((other) => hides(other, product));
    if (!earlier) continue;
    warn(
      `${product.source}: ${quote(product.name)} is never used, because ${quote(earlier.name)} comes first and fits all of its usage (${earlier.source})`,
    );
  }
  return products;
}

function hides(earlier: Product, later: Product): boolean {
  const isCovered = ([field, patterns]: [string, string[]]) =>
    later.where?.[field]?.every((pattern) => patterns.includes(pattern));
  return earlier.meter === later.meter && Object.entries(earlier.where ?? {}).every(isCovered);
}

function readProduct(item: YamlValue): Product {
  item.allowOnly(["name", "meter", "where", "unit", ...PRICE_KEYS]);
  const meter = readMeter(item.get("meter"));
  const measure = item.get("unit").parsed(parseUnit);
  const kind = knownKindOf(meter);
  const misfit = kind && misfitOf(kind, measure);
  if (misfit) throw item.get("unit").error(`the unit does not fit ${quote(meter)}: ${misfit}`);
  return {
    name: readName(item),
    meter,
    source: item.location,
    ...readWhere(item.get("where"), meter),
    measure,
    prices: readPrices(item),
  };
}

function readName(item: YamlValue): string {
  const name = item.get("name").text().trim();
  if (name === "") throw item.get("name").error("name is empty");
  return name;
}

function readMeter(value: YamlValue): string {
  const meter = value.text().trim();
  if (meter === COST_METER)
    throw value.error(`${COST_METER} is made by billing, and is never rated`);
  if (meter === "" || /[*?,]/.test(meter)) throw value.mustBe("the name of one meter");
  return meter;
}

export function priceListOf(products: readonly Product[]): PriceList {
  return {
    products,
    meters: [...new Set(products.map(({ meter }) => meter))],
    describeUnmatched: (subject) => `no product fits ${describeSubject(subject, products)}`,
  };
}

export function readFees(items: readonly YamlValue[]): Fee[] {
  return items.map((item) => {
    item.allowOnly(["name", "unit", "price", "prices"]);
    const measure = item.get("unit").parsed(parseUnit);
    if (measure.unit) throw item.get("unit").mustBe("a time, such as month, day or hour");
    const prices = readPrices(item).map((price) => {
      if ("tiers" in price) throw item.get("prices").error("a fee cannot have tiers");
      return price;
    });
    return { name: readName(item), measure, prices };
  });
}
