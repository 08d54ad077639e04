/**
 * Replaces a run by its raw samples where the run is too coarse for a question: for example, when a
 * bill ends at noon and the run holds a counter's whole day. Only that run's samples are read.
 */
import type { Reader } from "../../db/database.ts";
import { groupBy } from "../../model/group-by.ts";
import type { Interval } from "../time.ts";
import type { Documents } from "./notice-store.ts";
import { readRawRuns } from "./raw-runs.ts";
import type { TimelineRuns } from "./read.ts";
import { inTimeOrder } from "./runs.ts";
import { type AnyRun, isEvidenceRun } from "./timelines.ts";
import { readExpiredBefore } from "./update.ts";

/** Joins each timeline that a tenant posted with the trusted one of the same resource and project. */
export function mixTenantSamples(timelines: readonly TimelineRuns[]): TimelineRuns[] {
  const groups = groupBy(timelines, ({ resourceId, meter, type }) =>
    JSON.stringify([resourceId, meter, type]),
  );
  return [...groups.values()].flatMap((group) => {
    const mixed = group.filter(({ postedByTenant }) => !postedByTenant);
    for (const own of group.filter(({ postedByTenant }) => postedByTenant)) {
      const { projectId } = own;
      const index = mixed.findIndex(
        (other) => !other.postedByTenant && !other.isMixed && belongsTo(other, projectId),
      );
      const trusted = mixed[index];
      if (!trusted) mixed.push(own);
      else {
        const runs = inTimeOrder([...trusted.runs, ...own.runs]);
        mixed[index] = { ...trusted, projectId, isMixed: true, runs };
      }
    }
    return mixed;
  });
}

function belongsTo({ projectId, runs }: TimelineRuns, wanted: string | null): boolean {
  return projectId === wanted || runs.some((run) => isEvidenceRun(run) && run.projectId === wanted);
}

/**
 * Changes the timelines in place. A run whose samples may have expired stays as it is.
 * Returns whether any run was too coarse.
 * @param documents receives the metadata of the raw samples
 */
export async function refineRuns(
  reader: Reader,
  timelines: readonly TimelineRuns[],
  testFor: (timeline: TimelineRuns) => (run: AnyRun) => boolean,
  documents: Documents,
): Promise<boolean> {
  const wanted = timelines.flatMap((timeline) =>
    coarseIntervals(timeline, testFor(timeline)).map((interval) => ({ timeline, interval })),
  );
  if (wanted.length === 0) return false;

  const replacements = reader.inSnapshot(async function* (snapshot) {
    const expiredBefore = await readExpiredBefore(snapshot);
    const readable = wanted.filter(({ interval }) => interval.start >= expiredBefore);
    const requests = readable.map(({ timeline, interval }) => ({ ...timeline, interval }));
    const rawDays = readable.map((): AnyRun[][] => []);
    for await (const { requestIndex, type, runs } of readRawRuns(snapshot, requests, documents)) {
      if (type === requests[requestIndex]?.type) rawDays[requestIndex]?.push(runs);
    }
    yield* readable.map((each, index) => ({ ...each, raw: rawDays[index]?.flat() ?? [] }));
  });

  for await (const { timeline, interval, raw } of replacements) {
    const others = timeline.runs.filter(
      ({ first }) => first < interval.start || first >= interval.end,
    );
    timeline.runs = inTimeOrder([...others, ...raw]);
  }
  return true;
}

/** Runs that touch are replaced together, since a time alone cannot tell their samples apart. */
function coarseIntervals(
  { runs, isMixed }: TimelineRuns,
  isCoarse: (run: AnyRun) => boolean,
): Interval[] {
  if (!isMixed && !runs.some(isCoarse)) return [];
  const clusters: (Interval & { isCoarse: boolean })[] = [];
  for (const run of runs) {
    const cluster = clusters.at(-1);
    if (cluster && run.first < cluster.end) {
      cluster.end = Math.max(cluster.end, run.last + 1);
      cluster.isCoarse ||= isMixed || isCoarse(run);
    } else {
      clusters.push({ start: run.first, end: run.last + 1, isCoarse: isCoarse(run) });
    }
  }
  return clusters.filter((cluster) => cluster.isCoarse);
}
