/** Finds the prices that nothing matches, which are often misspelled. */
import { quote } from "../../model/errors.ts";
import { groupBy } from "../../model/group-by.ts";
import type { ArtificeFiles } from "../files/artifice.ts";
import { ANY_REGION } from "../files/price-files.ts";
import { allProductsOf, allTermsOf, type Plan } from "../plan/plan.ts";
import { namesOfMeter, type Product } from "../plan/products.ts";
import type { PriceProblem } from "./price-problem.ts";
import type { StoredUsage } from "./stored-usage.ts";

export function unusedInPlan(plan: Plan, stored: StoredUsage | undefined): PriceProblem[] {
  if (!stored) return [];
  const subjects = groupBy(stored.subjects, ({ meter }) => meter);
  const isUsed = ({ meter, matches }: Product) =>
    namesOfMeter(meter).some((name) => subjects.get(name)?.some(matches));
  const products = allProductsOf(allTermsOf(plan)).filter((product) => !isUsed(product));
  return [
    ...products.map(({ name, meter, source }): PriceProblem => {
      const problem = `matches no stored usage${hintFor(meter, stored.meters.keys())} (${source})`;
      return { kind: "product", item: name, problem };
    }),
    ...stored.unknownCustomers.map((item): PriceProblem => {
      const problem = `is not the id of any stored project (${plan.customers.get(item)?.source})`;
      return { kind: "customer", item, problem };
    }),
  ];
}

export function unusedInArtifice(
  files: ArtificeFiles,
  stored: StoredUsage | undefined,
): PriceProblem[] {
  const unmatched = stored ? [unmatchedNames(files, stored), unmatchedRegions(files, stored)] : [];
  return [ratesWithoutName(files), ...unmatched].flat();
}

function ratesWithoutName({ names, rates }: ArtificeFiles): PriceProblem[] {
  const displayNames = new Set([...names.values()].map(({ name }) => name));
  return [...rates.values()]
    .filter(({ name }) => !displayNames.has(name))
    .map(({ name, source }) => ({
      kind: "rate",
      item: name,
      problem: `is never used: the names file has no such display name (${source})`,
    }));
}

function unmatchedNames({ names }: ArtificeFiles, stored: StoredUsage): PriceProblem[] {
  const items = new Set([...stored.meters.keys(), ...stored.subjects.map(({ item }) => item)]);
  return [...names]
    .filter(([item]) => !items.has(item))
    .map(([item, { source }]) => ({
      kind: "name",
      item,
      problem: `matches no stored flavor or meter${hintFor(item, items)} (${source})`,
    }));
}

function unmatchedRegions({ rates }: ArtificeFiles, stored: StoredUsage): PriceProblem[] {
  const locations = new Set(stored.subjects.map(({ location }) => location.toLowerCase()));
  return [...rates.values()]
    .filter(({ region }) => region !== ANY_REGION && !locations.has(region.toLowerCase()))
    .map(({ region, source }) => ({
      kind: "region",
      item: region,
      problem: `matches no location of any usage (${source})`,
    }));
}

function hintFor(name: string, stored: Iterable<string>): string {
  const similar = [...stored].find(
    (other) => other !== name && other.toLowerCase() === name.toLowerCase(),
  );
  return similar ? `; did you mean ${quote(similar)}?` : "";
}
