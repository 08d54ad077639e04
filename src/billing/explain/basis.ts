/**
 * The basis of a line is what an invoice stores in order to explain it later. For a lifetime that
 * is the finished explanation, because later evidence could change it. For an ordinary meter it is
 * only where to look among the samples.
 */
import { groupBy } from "../../model/group-by.ts";
import { formatInstant } from "../../model/instant.ts";
import type { JsonObject } from "../../model/json.ts";
import { sortedTexts } from "../../model/text-order.ts";
import type { Charge } from "../rating/charges.ts";
import { decimalOf, formatAmount, formatDecimal, Ratio, scaleDecimal } from "../rating/exact.ts";
import type { Portion, RatedLine } from "../rating/lines.ts";
import { amountOf, type Measure } from "../rating/measures.ts";
import type { RatingRules } from "../rating/rules.ts";
import type { EvidenceRun } from "../records/evidence-runs.ts";
import { type Interval, lengthOf, type Micros } from "../time.ts";

/** Invoices store this as JSON. */
export type LineBasis = { parts: JsonObject[] } | SampleBasis;

export interface SampleBasis {
  meter: string;
  measure: Omit<Measure, "multiple"> & { multiple: string };
  intervals: Interval[];
}

export function basisOf({ charges, portions }: RatedLine, rules: RatingRules): LineBasis {
  const [first] = charges;
  if (!first) return { parts: portions.map(describePortion) };
  if (first.tally.spans.length > 0) return { parts: lifetimeParts(charges, rules) };
  return {
    meter: first.tally.subject.meter,
    measure: { ...first.measure, multiple: String(first.measure.multiple) },
    intervals: charges.map(({ tally }) => tally.extent),
  };
}

/** A part of a tier's line also lists each resource's usage of the product, in all tiers. */
function describePortion({ period, amount, charges }: Portion): JsonObject {
  const byResource = groupBy(charges ?? [], ({ tally }) => tally.subject.resourceId);
  const resources = sortedTexts([...byResource.keys()]).map((resource) => ({
    resource,
    amount: formatAmount(Ratio.sum(byResource.get(resource)?.map((each) => each.amount) ?? [])),
  }));
  return {
    start: formatTime(period.start),
    end: formatTime(period.end),
    amount: formatAmount(amount),
    ...(charges && { resources }),
  };
}

export function formatTime(time: Micros): string {
  return formatInstant(BigInt(time));
}

interface Part extends Interval {
  state: string | undefined;
  volume: number;
  unit: string;
  amount: Ratio;
  runs: Set<EvidenceRun>;
}

/** Joins each span to the one before it, if nothing changed in between. */
function lifetimeParts(charges: readonly Charge[], rules: RatingRules): JsonObject[] {
  const parts: Part[] = [];
  for (const { tally, measure } of charges) {
    const { type, unit } = tally.subject;
    for (const { start, end, volume, span } of tally.spans) {
      const held = lengthOf({ start, end });
      const total = Ratio.of(scaleDecimal(decimalOf(volume), held));
      const amount = amountOf({ type, unit, held, total, at: start }, measure, rules);
      const { state, run } = span;
      const last = parts.at(-1);
      const continues =
        last?.end === start && last.state === state && last.volume === volume && last.unit === unit;
      if (continues)
        Object.assign(last, { end, amount: last.amount.plus(amount), runs: last.runs.add(run) });
      else parts.push({ start, end, state, volume, unit, amount, runs: new Set([run]) });
    }
  }
  return parts.map(({ start, end, state, volume, unit, amount, runs }) => ({
    start: formatTime(start),
    end: formatTime(end),
    state: state ?? null,
    volume: formatDecimal(decimalOf(volume)),
    unit,
    amount: formatAmount(amount),
    evidence: describeEvidence([...runs]),
  }));
}

/** Gives one entry for the notifications, one for the audits and one for the polls. */
function describeEvidence(runs: readonly EvidenceRun[]): JsonObject[] {
  const sightings = runs.flatMap(({ source, origins, first, last }) =>
    origins.map((name) => {
      // A run of audits also holds the polls between them.
      const isPoll = source === "audit" && !name.endsWith(".exists");
      return { source: isPoll ? "poll" : source, name, first, last };
    }),
  );
  return [...groupBy(sightings, ({ source }) => source)].map(([source, group]) => ({
    source,
    names: sortedTexts([...new Set(group.map(({ name }) => name))]),
    first: formatTime(group[0]?.first ?? 0),
    last: formatTime(group.at(-1)?.last ?? 0),
  }));
}
