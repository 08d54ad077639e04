/** Finds the mistakes in prices that would cost money, for `check`. */
import { UNLIMITED } from "../db/paging.ts";
import { listMeterKinds } from "../metering/index.ts";
import { isErrorKind, quote } from "../model/errors.ts";
import { groupBy } from "../model/group-by.ts";
import { EVERYTHING } from "../model/identity.ts";
import { ALL_TIME } from "../model/instant.ts";
import { compareText } from "../model/text-order.ts";
import type { BillingConfig } from "./files/config.ts";
import { ANY_REGION } from "./files/price-files.ts";
import { findQuantity, INSTANCE } from "./lifetimes/kinds.ts";
import { measureUsage, type UsageSource } from "./measure.ts";
import { knownKindOf } from "./plan/known-meters.ts";
import type { Product } from "./plan/products.ts";
import { productFinder } from "./rating/matching.ts";
import { type MeterKind, misfitOf } from "./rating/measures.ts";
import type { Subject } from "./rating/tally.ts";
import { COST_METER } from "./records/changes.ts";
import { ratedSeries } from "./sample-filters.ts";

export interface PriceProblem {
  kind: "flavor" | "meter" | "name" | "rate" | "region";
  item: string;
  problem: string;
  /** A meter without a price is free, which is often intended. */
  isHarmless?: boolean;
}

/** What the database holds that prices can apply to. */
export interface StoredUsage {
  meters: ReadonlyMap<string, readonly MeterKind[]>;
  subjects: readonly Subject[];
}

export async function readStoredUsage(
  source: UsageSource,
  { rules, prices }: BillingConfig,
): Promise<StoredUsage> {
  const kinds = [];
  const query = { filter: ratedSeries(rules), limit: UNLIMITED };
  for await (const { items } of listMeterKinds(source.reader, EVERYTHING, query))
    kinds.push(...items);
  const everything = { scope: EVERYTHING, range: ALL_TIME, rules, meters: prices.meters };
  const { tallies } = await measureUsage(source, everything);
  return {
    meters: groupBy(kinds, ({ meter }) => meter),
    subjects: tallies.map(({ subject }) => subject),
  };
}

/** Without stored usage, only the prices of well-known meters are checked. */
export function findPriceProblems(config: BillingConfig, stored?: StoredUsage): PriceProblem[] {
  const problems = [
    ...measureProblems(config, stored),
    ...unusedRates(config),
    ...(stored ? [...usageProblems(config, stored), ...unmatchedPrices(config, stored)] : []),
  ];
  const byText = new Map(
    problems.map((each) => [`${each.kind}\0${each.item}\0${each.problem}`, each]),
  );
  return [...byText].sort(([a], [b]) => compareText(a, b)).map(([, problem]) => problem);
}

function measureProblems(config: BillingConfig, stored: StoredUsage | undefined): PriceProblem[] {
  // Every name is also a possible flavor, so flavors are checked with the usage that they have.
  return config.prices.products
    .filter(({ meter }) => meter !== INSTANCE)
    .flatMap((product) => {
      const kinds = stored?.meters.get(product.meter) ?? [knownKindOf(product.meter)];
      return kinds
        .flatMap((kind) => (kind && measureProblemOf(product, kind, config)) ?? [])
        .map((problem) => ({ kind: "meter", item: product.meter, problem }) as const);
    });
}

function measureProblemOf(
  { measure, source }: Product,
  kind: MeterKind,
  { rules, hasTimeSlice }: BillingConfig,
): string | undefined {
  if (!measure) return undefined;
  const misfit = misfitOf(kind, measure);
  if (misfit) return `fails a bill: ${misfit} (${source})`;
  if (kind.type !== "gauge" || measure.period || hasTimeSlice) return undefined;
  const { text } = measure;
  const times = (30 * 86_400) / rules.time_slice;
  return `is charged every ${rules.time_slice / 60} minutes, ${times} times in 30 days, because ${quote(text)} has no "per"; write ${quote(`${text} per month`)} or "per hour", or set time_slice (${source})`;
}

function usageProblems(config: BillingConfig, { meters, subjects }: StoredUsage): PriceProblem[] {
  const isPriced = (meter: string) =>
    [meter, ...(findQuantity(meter)?.quantity.meters ?? [])].some((name) =>
      config.prices.meters.includes(name),
    );
  const free = [...meters.keys()].filter((meter) => !isPriced(meter) && meter !== COST_METER);
  const findProduct = productFinder(config.prices);

  function problemOf(subject: Subject): string | undefined {
    try {
      const product = findProduct(subject);
      if (product && !product.measure)
        return `has no rate in ${subject.location}, and so fails a bill`;
      return product && measureProblemOf(product, subject, config);
    } catch (error) {
      if (!isErrorKind(error, "invalid")) throw error;
      return "has no name, and so fails a bill";
    }
  }
  return [
    ...free.map((item): PriceProblem => {
      return {
        kind: "meter",
        item,
        problem: "has no name, and so is not billed",
        isHarmless: true,
      };
    }),
    ...subjects.flatMap((subject): PriceProblem[] => {
      const problem = problemOf(subject);
      const kind = subject.meter === INSTANCE ? "flavor" : "meter";
      return problem ? [{ kind, item: subject.item, problem }] : [];
    }),
  ];
}

function unusedRates({ names, rates }: BillingConfig): PriceProblem[] {
  const displayNames = new Set([...names.values()].map(({ name }) => name));
  return [...rates.values()]
    .filter(({ name }) => !displayNames.has(name))
    .map(({ name, source }) => ({
      kind: "rate",
      item: name,
      problem: `is never used: the names file has no such display name (${source})`,
    }));
}

function unmatchedPrices({ names, rates }: BillingConfig, stored: StoredUsage): PriceProblem[] {
  const items = new Set([...stored.meters.keys(), ...stored.subjects.map(({ item }) => item)]);
  const locations = new Set(stored.subjects.map(({ location }) => location.toLowerCase()));
  const unmatchedNames = [...names]
    .filter(([item]) => !items.has(item))
    .map(([item, { source }]): PriceProblem => {
      const similar = [...items].find((other) => other.toLowerCase() === item.toLowerCase());
      const hint = similar ? `; did you mean ${quote(similar)}?` : "";
      return {
        kind: "name",
        item,
        problem: `matches no stored flavor or meter${hint} (${source})`,
      };
    });
  const unmatchedRegions = [...rates.values()]
    .filter(({ region }) => region !== ANY_REGION && !locations.has(region.toLowerCase()))
    .map(({ region, source }): PriceProblem => {
      return {
        kind: "region",
        item: region,
        problem: `matches no location of any usage (${source})`,
      };
    });
  return [...unmatchedNames, ...unmatchedRegions];
}
