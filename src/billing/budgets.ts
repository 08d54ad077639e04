/** Reports each project's cost so far this month as a gauge, so that charts and alarms can use it. */
import { deriveSampleId } from "../metering/index.ts";
import { isErrorKind } from "../model/errors.ts";
import { EVERYTHING } from "../model/identity.ts";
import type { Instant } from "../model/instant.ts";
import type { Sample } from "../model/sample.ts";
import { readAdjustmentsOfRange, requireCurrency } from "./adjustments.ts";
import type { BillingConfig } from "./files/config.ts";
import type { UsageSource } from "./measure.ts";
import { termsOf } from "./plan/plan.ts";
import { monthSoFar } from "./ranges.ts";
import { rateProjects, unpricedError } from "./rate-projects.ts";
import { COST_METER } from "./records/changes.ts";
import { addUp } from "./sums.ts";

export interface CostReport {
  /** The `source` of the samples. */
  sampleSource: string;
  /** A project whose cost is unknown gets no sample, since too low a one would silence an alarm. */
  onSkipped(projectId: string, reason: string): void;
}

/** The cost is the `total` of the project's usage, with its discount, adjustments and tax. */
export async function costSamples(
  source: UsageSource,
  config: BillingConfig,
  { sampleSource, onSkipped }: CostReport,
): Promise<Sample[]> {
  const now = source.clock();
  const range = monthSoFar(now);
  const { projects } = await rateProjects(source, config, { scope: EVERYTHING, range });
  const samples: Sample[] = [];
  for (const { projectId, lines, problems } of projects) {
    const terms = termsOf(config.plan, projectId);
    const adjustments = await readAdjustmentsOfRange(source.reader, projectId, range);
    try {
      if (problems.length > 0) throw unpricedError(problems);
      requireCurrency(adjustments, terms.currency);
    } catch (error) {
      if (!isErrorKind(error, "invalid")) throw error;
      onSkipped(projectId, error.message);
      continue;
    }
    const costs = lines.map(({ line }) => line);
    const { total, currency } = addUp(costs, terms, adjustments);
    samples.push({
      ...gaugeOf(projectId, now),
      source: sampleSource,
      unit: currency ?? "cost",
      volume: Number(total),
    });
  }
  return samples;
}

function gaugeOf(
  projectId: string,
  timestamp: Instant,
): Omit<Sample, "source" | "unit" | "volume"> {
  return {
    id: deriveSampleId(projectId, timestamp, COST_METER),
    hasNewId: false,
    meter: COST_METER,
    type: "gauge",
    resourceId: projectId,
    projectId,
    userId: null,
    timestamp,
    metadata: { document: {}, json: "{}" },
    postedByTenant: false,
  };
}
