/** Lists the prices that apply to a project, one row for each price and tier. */
import { formatInstant } from "../../model/instant.ts";
import type { ArtificeFiles } from "../files/artifice.ts";
import type { BillingConfig } from "../files/config.ts";
import { ANY_REGION } from "../files/price-files.ts";
import { INSTANCE } from "../lifetimes/kinds.ts";
import { formatDecimal } from "../rating/exact.ts";
import { FEE } from "../rating/fees.ts";
import { termsOf } from "./plan.ts";
import type { Product } from "./products.ts";

/** @param projectId null for the standard prices */
export function listRates({ plan, artifice }: BillingConfig, projectId: string | null) {
  if (artifice) return artificeRows(artifice);
  const { prices, fees, currency } = projectId === null ? plan.standard : termsOf(plan, projectId);
  return [...prices.products, ...fees.map((fee) => ({ ...fee, meter: FEE }))]
    .flatMap(productRows)
    .map((row) => ({ ...row, currency }));
}

function artificeRows({ names, rates }: ArtificeFiles) {
  return [...rates.values()].map(({ region, name, measure, rate }) => ({
    region,
    type: name,
    items: [...names].filter(([, entry]) => entry.name === name).map(([item]) => item),
    measure: measure.text,
    rate: formatDecimal(rate),
  }));
}

function productRows(product: Pick<Product, "name" | "meter" | "where" | "measure" | "prices">) {
  const { name, meter, where = {}, measure, prices } = product;
  return prices.flatMap((price) => {
    const tiers = "tiers" in price ? price.tiers : [{ upTo: undefined, rate: price.rate }];
    return tiers.map(({ upTo, rate }) => ({
      region: where.location?.join(", ") ?? ANY_REGION,
      type: name,
      items: (meter === INSTANCE && where.flavor) || [meter],
      measure: measure?.text ?? "",
      rate: formatDecimal(rate),
      meter,
      where,
      from: Number.isFinite(price.from) ? formatInstant(BigInt(price.from)) : null,
      up_to: upTo ? formatDecimal(upTo) : null,
    }));
  });
}
