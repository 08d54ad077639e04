/** Works out what must be measured for some prices, and measures it. */
import { sortedTexts } from "../../model/text-order.ts";
import { type MeasuredUsage, measureUsage, type UsageQuery, type UsageSource } from "../measure.ts";
import { startOfMonth } from "../ranges.ts";
import type { Tally } from "../rating/tally.ts";
import type { Micros } from "../time.ts";
import { allProductsOf, type Terms } from "./plan.ts";
import { hasTiers, namesOfMeter } from "./products.ts";

/** An invoice stores this as JSON, so that its usage can be measured again in the same way. */
export interface Measurement {
  meters: string[];
  /** Tiers count from the start of the month, so these meters are measured from there. */
  tieredMeters: string[];
  metadataPaths: [meter: string, paths: string[]][];
  /** The times at which a price changes. */
  cuts: Micros[];
}

export function measurementFor(terms: readonly Terms[]): Measurement {
  const products = allProductsOf(terms);
  const meters = distinct(terms.flatMap(({ prices }) => prices.meters));
  const productsOf = (meter: string) => {
    const names = namesOfMeter(meter);
    return products.filter((product) => names.includes(product.meter));
  };
  const pathsOf = (meter: string) =>
    sortedTexts(distinct(productsOf(meter).flatMap(({ metadataPaths }) => metadataPaths)));
  const dates = products.flatMap(({ prices }) => prices.map(({ from }) => from));
  return {
    meters,
    tieredMeters: meters.filter((meter) => productsOf(meter).some(hasTiers)),
    metadataPaths: meters
      .map((meter): [string, string[]] => [meter, pathsOf(meter)])
      .filter(([, paths]) => paths.length > 0),
    cuts: distinct(dates.filter(Number.isFinite)),
  };
}

function distinct<Value>(values: Value[]): Value[] {
  return [...new Set(values)];
}

export interface Measured extends MeasuredUsage {
  measurement: Measurement;
  /** The usage of tiered meters between the start of the month and that of the range. */
  earlierTallies: Tally[];
}

export async function measure(
  source: UsageSource,
  request: Omit<UsageQuery, keyof Measurement>,
  measurement: Measurement,
): Promise<Measured> {
  const { meters, tieredMeters, cuts } = measurement;
  const query = { ...request, meters, cuts, metadataPaths: new Map(measurement.metadataPaths) };
  const measured = await measureUsage(source, query);

  const range = { start: startOfMonth(request.range.start), end: request.range.start };
  if (tieredMeters.length === 0 || range.start === range.end) {
    return { ...measured, measurement, earlierTallies: [] };
  }
  const earlier = await measureUsage(source, {
    ...query,
    range,
    meters: tieredMeters,
    isDaily: false,
  });
  return { ...measured, measurement, earlierTallies: earlier.tallies };
}
