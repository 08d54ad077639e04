/** Tallies a lifetime, once for each of its quantities that has a price. */
import type { FlatMetadata } from "../../model/metadata.ts";
import type { Size } from "../lifetimes/evidence.ts";
import {
  FLAVOR_METER_PREFIX,
  INSTANCE,
  INSTANCE_KIND,
  quantitiesOf,
  type ResourceKind,
} from "../lifetimes/kinds.ts";
import type { Lifetime, Span } from "../lifetimes/lifetime.ts";
import type { EvidenceRun } from "../records/evidence-runs.ts";
import { contains, DAY_MICROS, intersection, lengthOf, type Micros } from "../time.ts";
import { NO_METADATA, type TallyContext } from "./context.ts";
import { type Tally, TallySheet } from "./tally.ts";

export interface ResolvedTimeline {
  resourceId: string;
  kind: ResourceKind;
  runs: readonly EvidenceRun[];
  lifetime: Lifetime;
}

/** Gives the last span of a resource that is not deleted its end. */
export function closeLifetime(
  { resourceId, lifetime: { tail } }: ResolvedTimeline,
  peers: { vanishedBefore: Micros | undefined; now: Micros },
  { periods: { range }, maxGap, report }: TallyContext,
): void {
  if (!tail) return;
  const { span, lastSign } = tail;
  const { projectId } = span;
  const hasVanished = peers.vanishedBefore !== undefined && lastSign < peers.vanishedBefore;
  // Time that has not yet passed is not billed, beyond what a poll would hold for.
  span.end = hasVanished ? lastSign : Math.max(peers.now, lastSign + maxGap);

  const silence = intersection({ start: lastSign, end: peers.now }, range);
  if (hasVanished && contains(range, lastSign)) {
    report({ projectId, resourceId, code: "vanished", time: lengthOf(silence) });
  } else if (!hasVanished && lengthOf(silence) > 0 && silence.end - lastSign > DAY_MICROS) {
    report({ projectId, resourceId, code: "unconfirmed", time: lengthOf(silence) });
  }
}

interface PricedQuantity {
  meter: string;
  /** Returns undefined for a span in which the resource lacks the quantity. */
  sizeIn(span: Span): Size | undefined;
}

/** A quantity is billed once, even if several of its meter names have a price. */
function pricedQuantities({ kind, runs }: ResolvedTimeline, priced: ReadonlySet<string>) {
  const quantities = quantitiesOf(kind).flatMap((quantity): PricedQuantity[] => {
    const meters = quantity.meters.filter((meter) => priced.has(meter));
    const [first] = meters;
    if (first === undefined) return [];
    const isPolled = (meter: string) => runs.some(({ origins }) => origins.includes(meter));
    const fallback: Size | undefined = quantity.paths ? undefined : [1, quantity.unit];
    return [
      {
        meter: meters.length > 1 ? (meters.find(isPolled) ?? first) : first,
        sizeIn: ({ sizes }) => sizes[quantity.meters[0]] ?? fallback,
      },
    ];
  });
  if (kind !== INSTANCE_KIND) return quantities;
  for (const meter of priced) {
    if (!meter.startsWith(FLAVOR_METER_PREFIX)) continue;
    const flavor = meter.slice(FLAVOR_METER_PREFIX.length);
    quantities.push({
      meter,
      sizeIn: (span) => (span.flavor === flavor ? [1, INSTANCE] : undefined),
    });
  }
  return quantities;
}

export function tallyLifetime(
  timeline: ResolvedTimeline,
  priced: ReadonlySet<string>,
  context: TallyContext,
): Tally[] {
  const { resourceId, runs, lifetime } = timeline;
  for (const gap of lifetime.gaps) {
    const time = lengthOf(intersection(gap, context.periods.range));
    if (time > 0) context.report({ projectId: gap.projectId, resourceId, code: "gap", time });
  }

  return pricedQuantities(timeline, priced).flatMap(({ meter, sizeIn }) => {
    const sheet = new TallySheet(context.periods, lifetime.name);
    const steps = metadataSteps(runs, context.metadataPaths.get(meter) ?? [], context);
    for (const span of lifetime.spans) {
      const size = sizeIn(span);
      if (!size) continue;
      const { projectId, flavor, location } = span;
      const [volume, unit] = size;
      const item = meter === INSTANCE ? (flavor ?? meter) : meter;
      for (const step of steps) {
        const { metadata } = step;
        const type = "gauge" as const;
        const subject = {
          projectId,
          resourceId,
          meter,
          type,
          unit,
          item,
          flavor,
          location,
          metadata,
        };
        sheet.addHeld(subject, intersection(span, step), volume, span);
      }
    }
    return sheet.used();
  });
}

/**
 * Returns the resource's values at some metadata paths over time. Polls and notifications can spell
 * one value differently, such as a volume type's name and its id. So that they do not alternate, a
 * value only takes effect when it changes within its own origin.
 */
function metadataSteps(
  runs: readonly EvidenceRun[],
  paths: readonly string[],
  { documents }: TallyContext,
) {
  let step = {
    start: Number.NEGATIVE_INFINITY,
    end: Number.POSITIVE_INFINITY,
    metadata: NO_METADATA,
  };
  const steps = [step];
  if (paths.length === 0) return steps;

  const byOrigin = new Map<string, FlatMetadata>();
  for (const [at, origin, digest] of runs.flatMap((run) => run.metadataChanges)) {
    const [before, after] = [byOrigin.get(origin) ?? {}, documents.get(digest) ?? {}];
    byOrigin.set(origin, { ...before, ...after });
    const changed = Object.entries(after).filter(
      ([path, value]) =>
        paths.includes(path) && value !== before[path] && value !== step.metadata[path],
    );
    if (changed.length === 0) continue;
    const metadata = { ...step.metadata, ...Object.fromEntries(changed) };
    step.end = at;
    step = { start: at, end: Number.POSITIVE_INFINITY, metadata };
    steps.push(step);
  }
  return steps;
}
