/** Rates a project's usage over a range, with its sums and warnings. Nothing is stored. */
import { readDistinct } from "../metering/index.ts";
import { allOf, equals } from "../query/filter.ts";
import { readAdjustmentsOfRange, requireCurrency } from "./adjustments.ts";
import type { BillingConfig } from "./files/config.ts";
import { findPreviousInvoiceEnd } from "./invoices.ts";
import type { UsageSource } from "./measure.ts";
import type { Measured } from "./plan/measurement.ts";
import { termsOf } from "./plan/plan.ts";
import { type RatingRequest, rateProjects, unpricedError } from "./rate-projects.ts";
import type { RatedLine } from "./rating/lines.ts";
import { meterIsOneOf, postedByTenant, samplesWithin } from "./sample-filters.ts";
import type { Usage } from "./statement.ts";
import { addUp } from "./sums.ts";
import { hasStoredAnything } from "./tenants.ts";
import {
  ignoredSamples,
  inListedOrder,
  unbilledRange,
  unknownProject,
  type Warning,
  warningsOfMeasurement,
} from "./warnings.ts";

export interface RatedUsage {
  usage: Usage;
  ratedLines: RatedLine[];
  measured: Measured;
}

export type UsageRequest = Omit<RatingRequest, "scope"> & { projectId: string };

/** Rates one project, and throws if any of its usage has no price. */
export async function rateUsage(
  source: UsageSource,
  config: BillingConfig,
  { projectId, ...rest }: UsageRequest,
): Promise<RatedUsage> {
  const request = { ...rest, scope: { kind: "project", projectId } as const };
  const { range, resourceId } = request;
  const { projects, measured } = await rateProjects(source, config, request);
  const { lines: ratedLines = [], problems = [] } = projects[0] ?? {};
  if (problems.length > 0) throw unpricedError(problems);

  const warnings = await findWarnings(source, config, request, measured);
  const previousEnd = await findPreviousInvoiceEnd(source.reader, projectId, range.start);
  if (previousEnd !== undefined && previousEnd < range.start) {
    warnings.push(unbilledRange({ start: previousEnd, end: range.start }));
  }
  const lines = ratedLines.map(({ line }) => line);
  const terms = termsOf(config.plan, projectId);
  const adjustments =
    resourceId === undefined ? await readAdjustmentsOfRange(source.reader, projectId, range) : [];
  const sums = addUp(lines, terms, requireCurrency(adjustments, terms.currency));
  const usage = { projectId, range, lines, sums, warnings: inListedOrder(warnings) };
  return { usage, ratedLines, measured };
}

export async function findWarnings(
  source: UsageSource,
  { rules }: BillingConfig,
  { scope, range, resourceId }: RatingRequest,
  measured: Measured,
): Promise<Warning[]> {
  const warnings = warningsOfMeasurement(measured, range);
  const { meters } = measured.measurement;
  if (!rules.rate_tenant_samples && meters.length > 0) {
    const filter = allOf(
      postedByTenant(true),
      meterIsOneOf(meters),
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
