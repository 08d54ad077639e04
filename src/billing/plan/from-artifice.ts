/** Turns Artifice's names and rates into a plan. */
import { groupBy } from "../../model/group-by.ts";
import { ANY_REGION, type Names, type Rate, type Rates } from "../files/price-files.ts";
import { DEFAULT_NUMBER_FORMAT } from "../invoice-numbers.ts";
import { INSTANCE } from "../lifetimes/kinds.ts";
import type { Subject } from "../rating/tally.ts";
import { NO_TERMS } from "../sums.ts";
import type { Plan } from "./plan.ts";
import { ALWAYS, type PriceList, type Product } from "./products.ts";

export function planOf(names: Names, rates: Rates): Plan {
  return {
    seller: null,
    numberFormat: DEFAULT_NUMBER_FORMAT,
    standard: { ...NO_TERMS, prices: priceListOf(names, rates), fees: [] },
    customers: new Map(),
  };
}

function priceListOf(names: Names, rates: Rates): PriceList {
  const ratesByName = groupBy(rates.values(), ({ name }) => name);
  const products = [...names].flatMap(([item, { name, source }]) => {
    const choices = inOrderOfPrecedence(ratesByName.get(name) ?? []);
    // The names file does not say whether an item is a flavor or a meter, so it can be either.
    return [...new Set([INSTANCE, item])].flatMap((meter) =>
      choices.map(
        ({ rate, isIn }): Product => ({
          name,
          meter,
          source: rate?.source ?? source,
          matches: (subject: Subject) =>
            (meter !== INSTANCE || subject.item === item) && isIn(subject.location),
          metadataPaths: [],
          measure: rate?.measure,
          prices: rate ? [{ from: ALWAYS, rate: rate.rate }] : [],
        }),
      ),
    );
  });
  return {
    products,
    meters: [...new Set([INSTANCE, ...names.keys()])],
    describeUnmatched: () => "the names file does not list it",
  };
}

/** A rate for the very location wins, then one in another letter case, then one for all regions. */
function inOrderOfPrecedence(rates: readonly Rate[]) {
  const regional = rates.filter(({ region }) => region !== ANY_REGION);
  return [
    ...regional.map((rate) => ({ rate, isIn: (location: string) => location === rate.region })),
    ...regional.map((rate) => ({
      rate,
      isIn: (location: string) => location.toLowerCase() === rate.region.toLowerCase(),
    })),
    { rate: rates.find(({ region }) => region === ANY_REGION), isIn: () => true },
  ];
}
