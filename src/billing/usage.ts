/** Rates usage over a range: measures it, prices it, and finds its warnings. Nothing is stored. */
import { readDistinct } from "../metering/index.ts";
import { invalid } from "../model/errors.ts";
import { groupBy } from "../model/group-by.ts";
import { EVERYTHING, type Scope } from "../model/identity.ts";
import { formatInstant, type TimeRange } from "../model/instant.ts";
import { sortedTexts } from "../model/text-order.ts";
import { allOf, equals } from "../query/filter.ts";
import { loadAdapter } from "./adapters/registry.ts";
import type { BillingConfig } from "./files/config.ts";
import { findPreviousInvoiceEnd } from "./invoices.ts";
import { type MeasuredUsage, measureUsage, type UsageSource } from "./measure.ts";
import { chargeTallies } from "./rating/charges.ts";
import { sumOfCosts } from "./rating/exact.ts";
import { linesOf, type RatedLine } from "./rating/lines.ts";
import { productFinder } from "./rating/matching.ts";
import { hasRecords } from "./records/read.ts";
import {
  meterIsOneOf,
  postedByTenant,
  ratedSeries,
  samplesAffecting,
  samplesWithin,
} from "./sample-filters.ts";
import type { Usage } from "./statement.ts";
import {
  ignoredSamples,
  inListedOrder,
  unbilledRange,
  unknownProject,
  type Warning,
  warningsOfMeasurement,
} from "./warnings.ts";

export interface RatingRequest {
  scope: Scope;
  range: TimeRange;
  resourceId?: string | undefined;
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
): Promise<{ projects: RatedProject[]; measured: MeasuredUsage }> {
  const { rules, prices } = config;
  const { range, invoiceId } = request;
  const measured = await measureUsage(source, { ...request, rules, meters: prices.meters });
  const { open, isBuiltIn } = await loadAdapter(config);
  const [start, end] = [formatInstant(range.start), formatInstant(range.end)];
  const findProduct = productFinder(prices);

  const projects: RatedProject[] = [];
  for (const [projectId, tallies] of groupBy(
    measured.tallies,
    ({ subject }) => subject.projectId,
  )) {
    const invoice = { id: invoiceId ?? null, start, end, isRegenerated: false };
    const adapter = isBuiltIn ? undefined : open(projectId, invoice);
    const { charges, problems } = await chargeTallies(tallies, { findProduct, rules, adapter });
    projects.push({ projectId, lines: linesOf(charges, 2), problems });
  }
  return { projects, measured };
}

export function unpricedError(problems: readonly string[]) {
  return invalid(`Some usage cannot be priced. ${problems.join(". ")}`);
}

export interface RatedUsage extends Usage {
  ratedLines: RatedLine[];
  measured: MeasuredUsage;
}

export type UsageRequest = Omit<RatingRequest, "scope"> & { projectId: string };

/** Rates one project, and throws if any of its usage has no price. */
export async function rateUsage(
  source: UsageSource,
  config: BillingConfig,
  { projectId, ...rest }: UsageRequest,
): Promise<RatedUsage> {
  const request = { ...rest, scope: { kind: "project", projectId } as const };
  const { range } = request;
  const { projects, measured } = await rateProjects(source, config, request);
  const { lines: ratedLines = [], problems = [] } = projects[0] ?? {};
  if (problems.length > 0) throw unpricedError(problems);

  const warnings = await findWarnings(source, config, request, measured);
  const previousEnd = await findPreviousInvoiceEnd(source.reader, projectId, range.start);
  if (previousEnd !== undefined && previousEnd < range.start) {
    warnings.push(unbilledRange({ start: previousEnd, end: range.start }));
  }
  const lines = ratedLines.map(({ line }) => line);
  const total = sumOfCosts(
    lines.map(({ cost }) => cost),
    2,
  );
  return {
    projectId,
    range,
    lines,
    total,
    warnings: inListedOrder(warnings),
    ratedLines,
    measured,
  };
}

export async function findWarnings(
  source: UsageSource,
  { rules, prices }: BillingConfig,
  { scope, range, resourceId }: RatingRequest,
  measured: MeasuredUsage,
): Promise<Warning[]> {
  const warnings = warningsOfMeasurement(measured, range);
  if (!rules.rate_tenant_samples) {
    const filter = allOf(
      postedByTenant(true),
      meterIsOneOf(prices.meters),
      samplesWithin(range),
      ...(resourceId === undefined ? [] : [equals("resource_id", resourceId)]),
    );
    const ignored = await readDistinct(source.reader, scope, filter, "resource_id");
    if (ignored.length > 0) warnings.push(ignoredSamples(ignored));
  }
  const mayBeUnknown = scope.kind === "project" && measured.tallies.length === 0;
  if (mayBeUnknown && !(await hasStoredAnything(source, scope))) warnings.push(unknownProject());
  return warnings;
}

export async function hasStoredAnything({ reader }: UsageSource, scope: Scope): Promise<boolean> {
  if (await hasRecords(reader, scope)) return true;
  return (await readDistinct(reader, scope, allOf(), "project_id")).length > 0;
}

/** Returns the projects that have usage in the range, or samples of any meter. */
export async function findTenants(
  source: UsageSource,
  { rules, prices }: BillingConfig,
  range: TimeRange,
): Promise<string[]> {
  const { tallies } = await measureUsage(source, {
    scope: EVERYTHING,
    range,
    rules,
    meters: prices.meters,
  });
  const filter = allOf(ratedSeries(rules), samplesAffecting(range, rules));
  const withSamples = await readDistinct(source.reader, EVERYTHING, filter, "project_id");
  return sortedTexts([
    ...new Set([...withSamples, ...tallies.map(({ subject }) => subject.projectId)]),
  ]);
}
