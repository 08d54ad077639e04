/**
 * A timeline is the unit of usage records: either the samples of one resource, meter, type and
 * project, or all evidence about one resource's lifetime.
 */

import { groupBy } from "../../model/group-by.ts";
import type { MeterType } from "../../model/sample.ts";
import { dayOf } from "../time.ts";
import { appendEvidenceRun, type EvidenceRun } from "./evidence-runs.ts";
import { appendMeterRun, type MeterRun } from "./meter-runs.ts";
import { type Append, mergeRuns, withinDay } from "./runs.ts";

/** The samples that are read together to update timelines. They usually make one timeline. */
export interface Stream {
  resourceId: string;
  /** Null stands for the resource's lifetime, which all of its meters can be evidence of. */
  meter: string | null;
  /** Null for a trusted lifetime, since a resource can move from one project to another. */
  projectId: string | null;
  postedByTenant: boolean;
}

export interface Timeline extends Stream {
  /** The meter's type, or for a lifetime the name of the resource's kind. */
  type: string;
}

/** A lifetime has only evidence runs, and any other timeline only meter runs. */
export type AnyRun = MeterRun | EvidenceRun;

export function isEvidenceRun(run: AnyRun): run is EvidenceRun {
  return "source" in run;
}

export function isMeterRun(run: AnyRun): run is MeterRun {
  return !isEvidenceRun(run);
}

export function streamKey({ resourceId, meter, projectId, postedByTenant }: Stream): string {
  return JSON.stringify([resourceId, meter, projectId, postedByTenant]);
}

export function digestsOf(run: AnyRun): string[] {
  if (isEvidenceRun(run)) return run.metadataChanges.map(([, , digest]) => digest);
  return run.metadata === undefined ? [] : [run.metadata];
}

function appendFor({ meter, type }: Timeline): Append<AnyRun> {
  const append = meter === null ? appendEvidenceRun : appendMeterRun(type as MeterType);
  return append as Append<AnyRun>;
}

/** Merges runs as far as they can be, for a bill that covers them whole. */
export function summarize(timeline: Timeline, runs: readonly AnyRun[]): AnyRun[] {
  return mergeRuns(runs, appendFor(timeline));
}

/** A day with more runs than this most likely has other metadata in every sample. */
const MAX_DAILY_RUNS_WITH_METADATA = 16;

/** Merges runs, but not across midnight. */
export function mergeDaily(timeline: Timeline, runs: readonly AnyRun[]): AnyRun[] {
  const append = withinDay(appendFor(timeline));
  const merged = mergeRuns(runs, append);
  if (timeline.meter === null || merged.length <= MAX_DAILY_RUNS_WITH_METADATA) return merged;

  return [...groupBy(merged, ({ first }) => dayOf(first).start).values()].flatMap((ofDay) => {
    if (ofDay.length <= MAX_DAILY_RUNS_WITH_METADATA) return ofDay;
    const withoutMetadata = ofDay.map((run) => ({ ...run, metadata: undefined }));
    return mergeRuns(withoutMetadata, append);
  });
}
