/** Measures usage from the records: the step of a bill that comes before any price. */
import type { Reader } from "../db/database.ts";
import type { Scope } from "../model/identity.ts";
import type { Clock, TimeRange } from "../model/instant.ts";
import type { MeterType } from "../model/sample.ts";
import { FLAVOR_METER_PREFIX, findQuantity, INSTANCE, INSTANCE_KIND } from "./lifetimes/kinds.ts";
import { isAnnounced, resolveLifetime, splitByOwner } from "./lifetimes/lifetime.ts";
import type { Finding, TallyContext } from "./rating/context.ts";
import { Periods } from "./rating/periods.ts";
import type { RatingRules } from "./rating/rules.ts";
import type { Tally } from "./rating/tally.ts";
import { closeLifetime, type ResolvedTimeline, tallyLifetime } from "./rating/tally-lifetime.ts";
import { isCoarseMeterRun, type MeterTimeline, tallyMeter } from "./rating/tally-meter.ts";
import type { EvidenceRun } from "./records/evidence-runs.ts";
import type { MeterRun } from "./records/meter-runs.ts";
import { type Documents, readDocuments } from "./records/notice-store.ts";
import {
  type RecordQuery,
  readTimelineRuns,
  readVanishedBefore,
  type TimelineRuns,
} from "./records/read.ts";
import { kindOfTimeline } from "./records/record-store.ts";
import type { Recorder } from "./records/recorder.ts";
import { mixTenantSamples, refineRuns } from "./records/refine.ts";
import { type AnyRun, digestsOf } from "./records/timelines.ts";
import { readExpiredBefore } from "./records/update.ts";
import { type Micros, monthOf, SECOND_MICROS, toInterval } from "./time.ts";

/** Where usage is read from, for as long as the client waits. */
export interface UsageSource {
  reader: Reader;
  recorder: Recorder;
  clock: Clock;
  signal: AbortSignal | undefined;
}

export interface UsageQuery {
  scope: Scope;
  resourceId?: string | undefined;
  range: TimeRange;
  rules: RatingRules;
  meters: readonly string[];
  /** The metadata paths that prices match on, for each meter that has any. */
  metadataPaths?: ReadonlyMap<string, readonly string[]>;
  /** Usage is counted apart before and after each of these times. */
  cuts?: readonly Micros[];
  isDaily?: boolean | undefined;
}

export interface MeasuredUsage {
  tallies: Tally[];
  findings: Finding[];
  /** Samples from before this time may have expired. */
  expiredBefore: Micros;
  /** Some usage is a share by time of a run whose samples have expired. */
  isEstimated: boolean;
}

export async function measureUsage(source: UsageSource, query: UsageQuery): Promise<MeasuredUsage> {
  const { reader } = source;
  const { scope, rules, meters } = query;
  const findings: Finding[] = [];
  const documents: Documents = new Map();
  const context: TallyContext = {
    periods: new Periods(toInterval(query.range), query.cuts, query.isDaily),
    maxGap: rules.max_gap * SECOND_MICROS,
    trackedStates: rules.tracked_states,
    metadataPaths: query.metadataPaths ?? new Map(),
    documents,
    report: (finding) => findings.push(finding),
  };

  const timelines = await readRecords(source, query, context);
  const coarseTestFor = (timeline: TimelineRuns) => coarseTest(timeline, context);
  const rawDocuments: Documents = new Map();
  const wasCoarse = await refineRuns(reader, timelines, coarseTestFor, rawDocuments);
  await loadDocuments(reader, timelines, rawDocuments, context.metadataPaths, documents);

  const lifetimes = timelines
    .filter(({ meter }) => meter === null)
    .flatMap((each) => resolve(each, context));
  await closeLifetimes(source, lifetimes, context);
  const priced = new Set(meters);
  const tallies = [
    ...lifetimes.flatMap((lifetime) => tallyLifetime(lifetime, priced, context)),
    ...ordinaryMeters(timelines, lifetimes).flatMap((timeline) => tallyMeter(timeline, context)),
  ];

  // A lifetime is read whole, and may have belonged to another project at times.
  const isInScope = (projectId: string) =>
    scope.kind !== "project" || projectId === scope.projectId;
  return {
    tallies: tallies.filter(({ subject }) => isInScope(subject.projectId)),
    findings: findings.filter(({ projectId }) => isInScope(projectId)),
    expiredBefore: await readExpiredBefore(reader),
    isEstimated:
      wasCoarse && timelines.some((timeline) => timeline.runs.some(coarseTestFor(timeline))),
  };
}

function kindOfMeter(meter: string): string | undefined {
  return meter.startsWith(FLAVOR_METER_PREFIX) ? INSTANCE : findQuantity(meter)?.kind.name;
}

async function readRecords(
  { reader, recorder, signal }: UsageSource,
  { scope, resourceId, rules, meters }: UsageQuery,
  { periods, maxGap, metadataPaths }: TallyContext,
): Promise<TimelineRuns[]> {
  const includesTenantSamples = rules.rate_tenant_samples;
  await recorder.updateFor({ scope, meters, includesTenantSamples }, { signal });
  signal?.throwIfAborted();

  const { start, end } = periods.range;
  const cutsWithinMonths = periods.cuts.filter((cut) => cut !== monthOf(cut).start);
  const wanted: RecordQuery = {
    scope,
    resourceId,
    meters,
    kinds: [...new Set(meters.flatMap((meter) => kindOfMeter(meter) ?? []))],
    includesTenantSamples,
    interval: { start: start - maxGap, end },
    dailyMonths: periods.isDaily ? "all" : cutsWithinMonths.map((cut) => monthOf(cut).start),
    skipsMetadata: metadataPaths.size === 0,
  };
  const timelines = await readTimelineRuns(reader, wanted, recorder.cache);
  return includesTenantSamples ? mixTenantSamples(timelines) : timelines;
}

/** Returns a test for the runs of a timeline that have too little detail to be tallied exactly. */
function coarseTest(timeline: TimelineRuns, context: TallyContext): (run: AnyRun) => boolean {
  const { meter, type, runs } = timeline;
  if (meter !== null) {
    return (run) => isCoarseMeterRun({ meter, type: type as MeterType }, run as MeterRun, context);
  }
  const isPolledOnly = (run: AnyRun) =>
    splitByOwner(kindOfTimeline(timeline), runs as EvidenceRun[]).some(
      (ofOwner) => !isAnnounced(ofOwner) && ofOwner.includes(run as EvidenceRun),
    );
  const { start, end } = context.periods.range;
  return (run) =>
    run.longestGap > context.maxGap && run.last > start && run.first < end && isPolledOnly(run);
}

async function loadDocuments(
  reader: Reader,
  timelines: readonly TimelineRuns[],
  rawDocuments: Documents,
  metadataPaths: TallyContext["metadataPaths"],
  documents: Documents,
): Promise<void> {
  if (metadataPaths.size === 0) return;
  const kinds = [...metadataPaths.keys()].map(kindOfMeter);
  const digests = timelines
    .filter(({ meter, type }) => (meter === null ? kinds.includes(type) : metadataPaths.has(meter)))
    .flatMap(({ runs }) => runs.flatMap(digestsOf));
  const paths = [...new Set([...metadataPaths.values()].flat())];
  const stored = await readDocuments(reader, [...new Set(digests)], paths);
  for (const [digest, document] of [...rawDocuments, ...stored]) documents.set(digest, document);
}

function resolve(timeline: TimelineRuns, context: TallyContext): ResolvedTimeline[] {
  const kind = kindOfTimeline(timeline);
  return splitByOwner(kind, timeline.runs as EvidenceRun[]).map((runs) => ({
    resourceId: timeline.resourceId,
    kind,
    runs,
    lifetime: resolveLifetime(kind, runs, context),
  }));
}

async function closeLifetimes(
  { reader, clock }: UsageSource,
  timelines: readonly ResolvedTimeline[],
  context: TallyContext,
): Promise<void> {
  const groups = timelines.map(({ lifetime }) => lifetime.tail?.peerGroup());
  const distinct = [...new Set(groups)].filter((group) => group !== undefined);
  const vanishedBefore = await readVanishedBefore(reader, distinct, context.maxGap);
  const now = Number(clock());
  for (const [index, timeline] of timelines.entries()) {
    closeLifetime(
      timeline,
      { vanishedBefore: vanishedBefore.get(groups[index] ?? ""), now },
      context,
    );
  }
}

/** Leaves out a gauge that its resource's lifetime gives too, so that nothing is billed twice. */
function ordinaryMeters(
  timelines: readonly TimelineRuns[],
  lifetimes: readonly ResolvedTimeline[],
): MeterTimeline[] {
  const byResource = new Map(
    lifetimes.map((each) => [`${each.kind.name} ${each.resourceId}`, each]),
  );
  function isInLifetime({ resourceId, meter, type }: MeterTimeline): boolean {
    const kind = type === "gauge" ? kindOfMeter(meter) : undefined;
    // Neutron's `update.start` gives the requester a sample, even if the resource is not its own.
    if (kind && findQuantity(meter)?.kind.hasStatusAsVolume) return true;
    const lifetime = kind === undefined ? undefined : byResource.get(`${kind} ${resourceId}`);
    if (!lifetime) return false;
    const isInstanceSize = INSTANCE_KIND.sizes.some(({ meters }) => meters.includes(meter));
    return !isInstanceSize || lifetime.runs.some(({ sizes }) => meter in sizes);
  }
  const ordinary = timelines.filter(({ meter }) => meter !== null) as MeterTimeline[];
  return ordinary.filter((timeline) => !isInLifetime(timeline));
}
