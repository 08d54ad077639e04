/** Warnings say where a bill may be wrong, how much is at stake, and what to do about it. */
import { groupBy } from "../model/group-by.ts";
import { formatInstant, type TimeRange } from "../model/instant.ts";
import { sortedTexts } from "../model/text-order.ts";
import type { MeasuredUsage } from "./measure.ts";
import { formatRange } from "./ranges.ts";
import type { Finding } from "./rating/context.ts";
import { decimalOf, formatAmount, Ratio } from "./rating/exact.ts";
import { conversionFactor } from "./rating/units.ts";
import { HOUR_MICROS } from "./time.ts";

export const WARNING_CODES = [
  "unconfirmed",
  "vanished",
  "gap",
  "expired",
  "counter_dip",
  "unbilled_range",
  "unknown_project",
  "ignored_samples",
  "unpriced",
] as const;

export interface Warning {
  code: (typeof WARNING_CODES)[number];
  message: string;
  /** The first ids of the resources concerned, or for `unpriced` of the projects. */
  resources: string[];
}

const MAX_LISTED = 100;

function warning(code: Warning["code"], message: string, ids: Iterable<string> = []): Warning {
  return { code, message, resources: sortedTexts([...new Set(ids)]).slice(0, MAX_LISTED) };
}

function countOf(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

function hoursOf(findings: readonly Finding[]): string {
  const time = findings.reduce((sum, finding) => sum + ("time" in finding ? finding.time : 0), 0);
  return `${Number((time / HOUR_MICROS).toFixed(2))} hours`;
}

function volumesOf(findings: readonly Finding[]): string {
  const volumes = findings.flatMap((finding) => {
    if (!("volume" in finding)) return [];
    const factor = conversionFactor(finding.unit, "GB");
    const volume = Ratio.of(decimalOf(finding.volume)).times(factor ?? Ratio.ONE);
    return [{ volume, unit: factor ? "GB" : finding.unit }];
  });
  return [...groupBy(volumes, ({ unit }) => unit)]
    .map(([unit, all]) => `${formatAmount(Ratio.sum(all.map(({ volume }) => volume)))} ${unit}`)
    .join(" and ");
}

const MESSAGES: Record<Finding["code"], (resources: string, findings: Finding[]) => string> = {
  unconfirmed: (resources, findings) =>
    `${hoursOf(findings)} of ${resources} are billed on a notification alone: nothing has been heard since, for more than a day. Check that they still exist, and turn on polling or usage audits so that a lost deletion is noticed.`,
  vanished: (resources, findings) =>
    `${resources} went silent without a deletion, while similar resources were still reported. Each is billed up to its last sign of life, which leaves ${hoursOf(findings)} unbilled. If one still exists, find out why it is no longer polled or audited.`,
  gap: (resources, findings) =>
    `${hoursOf(findings)} of ${resources} are not billed, because polls were further apart than max_gap. Check the polling agents, raise max_gap, or turn on notifications.`,
  counter_dip: (resources, findings) =>
    `The counters of ${resources} fell for one reading and came back. That counts as a restart, so about ${volumesOf(findings)} are billed a second time. If the low reading was a fault, credit the project with an adjustment.`,
};

export function warningsOfMeasurement(measured: MeasuredUsage, range: TimeRange): Warning[] {
  const warnings = [...groupBy(measured.findings, ({ code }) => code)].map(([code, findings]) => {
    const ids = new Set(findings.map(({ resourceId }) => resourceId));
    return warning(code, MESSAGES[code](countOf(ids.size, "resource"), findings), ids);
  });
  const { expiredBefore, isEstimated } = measured;
  if (Number.isFinite(expiredBefore) && (range.start < expiredBefore || isEstimated)) {
    const estimate = isEstimated ? " A day that the range cuts is shared out by time." : "";
    const message = `Samples from before ${formatInstant(BigInt(expiredBefore))} have expired. Usage before then comes from the usage records alone, which lack whatever expired before it was recorded.${estimate} Bill sooner, or raise [database] metering_time_to_live.`;
    warnings.push(warning("expired", message));
  }
  return warnings;
}

export function unbilledRange(gap: TimeRange): Warning {
  const message = `No invoice covers ${formatRange(gap)}, between the project's previous invoice and this range. Bill that time too.`;
  return warning("unbilled_range", message);
}

export function unknownProject(): Warning {
  const message = "Nothing was ever stored for this project, so it has no usage. Check its id.";
  return warning("unknown_project", message);
}

export function ignoredSamples(resourceIds: readonly string[]): Warning {
  const message = `Samples that a tenant posted for ${countOf(resourceIds.length, "resource")} are not rated, although their meters have prices. Post them as an admin, or set rate_tenant_samples.`;
  return warning("ignored_samples", message, resourceIds);
}

/** @param problems by project */
export function unpricedProjects(problems: ReadonlyMap<string, readonly string[]>): Warning {
  const distinct = [...new Set([...problems.values()].flat())].slice(0, MAX_LISTED);
  const message = `The totals leave out ${countOf(problems.size, "project")} whose usage cannot be priced. Add the prices. ${distinct.join(". ")}`;
  return warning("unpriced", message, problems.keys());
}

export function inListedOrder(warnings: readonly Warning[]): Warning[] {
  return warnings.toSorted((a, b) => WARNING_CODES.indexOf(a.code) - WARNING_CODES.indexOf(b.code));
}
