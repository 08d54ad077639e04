/** Finds the mistakes in prices that would cost money, for `check`. */
import { isErrorKind, quote } from "../../model/errors.ts";
import { compareText } from "../../model/text-order.ts";
import type { BillingConfig } from "../files/config.ts";
import { INSTANCE } from "../lifetimes/kinds.ts";
import { knownKindOf } from "../plan/known-meters.ts";
import { measurementFor } from "../plan/measurement.ts";
import { allProductsOf, allTermsOf, termsOf } from "../plan/plan.ts";
import { namesOfMeter, type Product } from "../plan/products.ts";
import { productFinder } from "../rating/matching.ts";
import { type MeterKind, misfitOf } from "../rating/measures.ts";
import type { Subject } from "../rating/tally.ts";
import { COST_METER } from "../records/changes.ts";
import type { PriceProblem } from "./price-problem.ts";
import type { StoredUsage } from "./stored-usage.ts";
import { unusedInArtifice, unusedInPlan } from "./unused-prices.ts";

/** Without stored usage, only the prices of well-known meters are checked. */
export function findPriceProblems(config: BillingConfig, stored?: StoredUsage): PriceProblem[] {
  const { artifice, plan } = config;
  const problems = [
    ...measureProblems(config, stored),
    ...(artifice ? unusedInArtifice(artifice, stored) : unusedInPlan(plan, stored)),
    ...(stored ? [...freeMeters(config, stored), ...usageProblems(config, stored)] : []),
  ];
  const byText = new Map(
    problems.map((each) => [`${each.kind}\0${each.item}\0${each.problem}`, each]),
  );
  return [...byText].sort(([a], [b]) => compareText(a, b)).map(([, problem]) => problem);
}

function measureProblems(config: BillingConfig, stored: StoredUsage | undefined): PriceProblem[] {
  // Every name is also a possible flavor, so flavors are checked with the usage that they have.
  return allProductsOf(allTermsOf(config.plan))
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
  { rules, artifice }: BillingConfig,
): string | undefined {
  if (!measure) return undefined;
  const misfit = misfitOf(kind, measure);
  if (misfit) return `fails a bill: ${misfit} (${source})`;
  if (kind.type !== "gauge" || measure.period || artifice?.hasTimeSlice) return undefined;
  const { text } = measure;
  const times = (30 * 86_400) / rules.time_slice;
  return `is charged every ${rules.time_slice / 60} minutes, ${times} times in 30 days, because ${quote(text)} has no "per"; write ${quote(`${text} per month`)} or "per hour", or set time_slice (${source})`;
}

function freeMeters({ plan, artifice }: BillingConfig, stored: StoredUsage): PriceProblem[] {
  const priced = [...measurementFor(allTermsOf(plan)).meters, COST_METER];
  const problem = `has no ${artifice ? "name" : "product"}, and so is not billed`;
  return [...stored.meters.keys()]
    .filter((meter) => !namesOfMeter(meter).some((name) => priced.includes(name)))
    .map((item) => ({ kind: "meter", item, problem, isHarmless: true }));
}

function usageProblems(config: BillingConfig, { subjects }: StoredUsage): PriceProblem[] {
  return subjects.flatMap((subject): PriceProblem[] => {
    const problem = usageProblemOf(subject, config);
    const kind = subject.meter === INSTANCE ? "flavor" : "meter";
    return problem ? [{ kind, item: subject.item, problem }] : [];
  });
}

function usageProblemOf(subject: Subject, config: BillingConfig): string | undefined {
  try {
    const product = productFinder(termsOf(config.plan, subject.projectId).prices)(subject);
    if (product && !product.measure) {
      return `has no rate in ${subject.location}, and so fails a bill`;
    }
    return product && measureProblemOf(product, subject, config);
  } catch (error) {
    if (!isErrorKind(error, "invalid")) throw error;
    return config.artifice ? "has no name, and so fails a bill" : `fails a bill: ${error.message}`;
  }
}
