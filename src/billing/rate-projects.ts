/** Turns the usage of one project, or of all projects, into priced lines. */
import { invalid } from "../model/errors.ts";
import { groupBy } from "../model/group-by.ts";
import type { Scope } from "../model/identity.ts";
import { formatInstant, type TimeRange } from "../model/instant.ts";
import { loadAdapter } from "./adapters/registry.ts";
import { placesOf } from "./currency.ts";
import type { BillingConfig } from "./files/config.ts";
import type { UsageSource } from "./measure.ts";
import { type Measured, measure, measurementFor } from "./plan/measurement.ts";
import { allTermsOf, type Plan, type Terms, termsOf } from "./plan/plan.ts";
import { chargeTallies, type Pricing } from "./rating/charges.ts";
import { feeLines } from "./rating/fees.ts";
import { type RatedLine, resourceLines } from "./rating/lines.ts";
import { productFinder } from "./rating/matching.ts";
import { Periods } from "./rating/periods.ts";
import type { Tally } from "./rating/tally.ts";
import { tierLines } from "./rating/tiers.ts";
import { BILLABLE_TIME, type Interval, toInterval } from "./time.ts";

export interface RatingRequest {
  scope: Scope;
  range: TimeRange;
  /** Only this resource's lines are given, and so none for tiers or fees. */
  resourceId?: string | undefined;
  /** The portions of each line are days. */
  isDaily?: boolean | undefined;
  /** The id of the invoice that is being created, if there is one. */
  invoiceId?: string | undefined;
}

export interface RatedProject {
  projectId: string;
  lines: RatedLine[];
  /** If there are any, the lines are incomplete. */
  problems: string[];
}

/** Measures once for all projects in the scope, and prices each on its own. */
export async function rateProjects(
  source: UsageSource,
  config: BillingConfig,
  request: RatingRequest,
): Promise<{ projects: RatedProject[]; measured: Measured }> {
  const { rules, plan } = config;
  const { scope, range, invoiceId } = request;
  const terms = scope.kind === "project" ? [termsOf(plan, scope.projectId)] : allTermsOf(plan);
  const measured = await measure(source, { ...request, rules }, measurementFor(terms));
  const byProject = (tallies: Tally[]) => groupBy(tallies, ({ subject }) => subject.projectId);
  const [current, earlier] = [byProject(measured.tallies), byProject(measured.earlierTallies)];

  const { open } = await loadAdapter(config);
  const [start, end] = [formatInstant(range.start), formatInstant(range.end)];
  const invoice = { id: invoiceId ?? null, start, end, isRegenerated: false };
  const projects: RatedProject[] = [];
  for (const projectId of new Set([...current.keys(), ...customersWithFees(plan, scope, range)])) {
    const usage = { tallies: current.get(projectId) ?? [], earlier: earlier.get(projectId) ?? [] };
    const pricing = { rules, adapter: open?.(projectId, invoice) };
    const rated = await rateProject(usage, termsOf(plan, projectId), request, pricing);
    projects.push({ projectId, ...rated });
  }
  return { projects, measured };
}

export function customersWithFees(plan: Plan, scope: Scope, { end }: TimeRange): string[] {
  return [...plan.customers]
    .filter(([projectId]) => scope.kind !== "project" || projectId === scope.projectId)
    .filter(([, { fees }]) => fees.some(({ prices }) => prices.some(({ from }) => from < end)))
    .map(([projectId]) => projectId);
}

async function rateProject(
  usage: { tallies: Tally[]; earlier: Tally[] },
  { prices, fees, currency }: Terms,
  request: RatingRequest,
  { rules, adapter }: Omit<Pricing, "findProduct">,
): Promise<Omit<RatedProject, "projectId">> {
  const pricing = { findProduct: productFinder(prices), rules, adapter };
  const context = { range: toInterval(request.range), rules, places: placesOf(currency) };
  const { charges, problems } = await chargeTallies(usage.tallies, pricing);
  const lines = resourceLines(charges, context);
  if (request.resourceId !== undefined) return { lines, problems };

  // Earlier usage that has no price belongs to no product, and is the earlier range's problem.
  const earlier = await chargeTallies(usage.earlier, pricing);
  const periods = new Periods(feeRangeOf(request.range, usage.tallies), [], request.isDaily);
  return {
    lines: [
      ...lines,
      ...tierLines(prices.products, [...earlier.charges, ...charges], context),
      ...feeLines(fees, periods, context),
    ],
    problems,
  };
}

/** In a range without a start, fees begin with the project's first usage. */
function feeRangeOf(range: TimeRange, tallies: readonly Tally[]): Interval {
  const { start, end } = toInterval(range);
  if (range.start >= BILLABLE_TIME.start) return { start, end };
  return { start: tallies.reduce((first, { extent }) => Math.min(first, extent.start), end), end };
}

export function unpricedError(problems: readonly string[]) {
  return invalid(`Some usage cannot be priced. ${problems.join(". ")}`);
}
