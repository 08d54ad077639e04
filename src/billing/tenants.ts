/** Finds the projects that there is something to bill for. */
import { readDistinct } from "../metering/index.ts";
import { EVERYTHING, type Scope } from "../model/identity.ts";
import type { TimeRange } from "../model/instant.ts";
import { sortedTexts } from "../model/text-order.ts";
import { allOf } from "../query/filter.ts";
import { readFreeAdjustments } from "./adjustments.ts";
import type { BillingConfig } from "./files/config.ts";
import { measureUsage, type UsageSource } from "./measure.ts";
import { measurementFor } from "./plan/measurement.ts";
import { allTermsOf } from "./plan/plan.ts";
import { customersWithFees } from "./rate-projects.ts";
import { hasRecords } from "./records/read.ts";
import { NOT_COST_METER, ratedSeries, samplesAffecting } from "./sample-filters.ts";

export async function hasStoredAnything({ reader }: UsageSource, scope: Scope): Promise<boolean> {
  if (await hasRecords(reader, scope)) return true;
  return (await readDistinct(reader, scope, NOT_COST_METER, "project_id")).length > 0;
}

/** Returns the projects that have usage, samples or fees in the range, or a free adjustment. */
export async function findTenants(
  source: UsageSource,
  { rules, plan }: BillingConfig,
  range: TimeRange,
): Promise<string[]> {
  const { meters } = measurementFor(allTermsOf(plan));
  const { tallies } = await measureUsage(source, { scope: EVERYTHING, range, rules, meters });
  const filter = allOf(NOT_COST_METER, ratedSeries(rules), samplesAffecting(range, rules));
  const projectIds = [
    ...tallies.map(({ subject }) => subject.projectId),
    ...(await readDistinct(source.reader, EVERYTHING, filter, "project_id")),
    ...customersWithFees(plan, EVERYTHING, range),
    ...(await readFreeAdjustments(source.reader)).map(({ projectId }) => projectId),
  ];
  return sortedTexts([...new Set(projectIds)]);
}
