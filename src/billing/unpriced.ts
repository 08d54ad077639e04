/** What is stored but has no price, for `check`. */
import type { Executor } from "../db/statements.ts";
import { readDistinct, readDistinctAttributes } from "../metering/index.ts";
import { EVERYTHING } from "../model/identity.ts";
import { allOf, equals } from "../query/filter.ts";
import type { BillingConfig } from "./files/config.ts";
import { findRate } from "./files/price-files.ts";
import {
  ATTRIBUTE_PATHS,
  DEFAULT_LOCATION,
  INSTANCE,
  toRatingAttributes,
} from "./rating/attributes.ts";
import { ratedSeries } from "./scan.ts";

export interface Unpriced {
  kind: "flavor" | "meter";
  item: string;
  problem: string;
}

export async function findUnpriced(
  database: Executor,
  { rules, names, rates }: BillingConfig,
): Promise<Unpriced[]> {
  const rated = ratedSeries(rules);
  const unpriced = new Map<string, Unpriced>();
  for (const meter of await readDistinct(database, EVERYTHING, rated, "meter")) {
    const kind = meter === INSTANCE ? "flavor" : "meter";
    const note = (item: string, problem: string) =>
      unpriced.set(`${kind}\0${item}\0${problem}`, { kind, item, problem });
    if (kind === "meter" && !names.has(meter)) {
      note(meter, "has no name, and so is not billed");
      continue;
    }
    const filter = allOf(rated, equals("meter", meter));
    for (const { flavor = INSTANCE, location = DEFAULT_LOCATION } of await readDistinctAttributes(
      database,
      { scope: EVERYTHING, filter, paths: ATTRIBUTE_PATHS, toAttributes: toRatingAttributes },
    )) {
      const item = kind === "flavor" ? flavor : meter;
      const name = names.get(item);
      if (name === undefined) note(item, "has no name, and so fails a bill");
      else if (!findRate(rates, location, name))
        note(item, `has no rate in ${location}, and so fails a bill`);
    }
  }
  return [...unpriced].sort().map(([, entry]) => entry);
}
