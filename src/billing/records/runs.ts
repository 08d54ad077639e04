/**
 * A run stands for consecutive samples that rating can treat as one.
 *
 * A sample is a run of its own, with `first` equal to `last`. A day of polls that all saw the same
 * active m1.small merges into one run from 00:02 to 23:57, and thirty such days merge into one
 * again. Rating takes runs of any length, and gives the same result however they were merged.
 */
import { dayOf, HOUR_MICROS, type Micros } from "../time.ts";

export interface Run {
  /** The times of the first and the last sample. */
  first: Micros;
  last: Micros;
  /** The longest time between two neighbouring samples, which rating compares with `max_gap`. */
  longestGap: Micros;
}

/** Extends `run` by the run that follows it and returns true, if the two can be merged. */
export type Append<R> = (run: R, next: R) => boolean;

/** Polls that are further apart than the default `max_gap` stay apart, so rating sees the gap. */
export const MAX_MERGED_GAP = HOUR_MICROS;

/** Returns new runs, and leaves the given ones as they are. */
export function mergeRuns<R extends Run>(runs: readonly R[], append: Append<R>): R[] {
  const merged: R[] = [];
  for (const run of runs) {
    const previous = merged.at(-1);
    const next = { ...run };
    if (!previous || !append(previous, next)) merged.push(next);
  }
  return merged;
}

/** Keeps each run within one UTC day, so that a range of whole days never cuts a run. */
export function withinDay<R extends Run>(append: Append<R>): Append<R> {
  return (run, next) => next.first < dayOf(run.first).end && append(run, next);
}

export function extendTimes(run: Run, next: Run): void {
  run.longestGap = Math.max(run.longestGap, next.first - run.last, next.longestGap);
  run.last = next.last;
}

/** The sort is stable, so runs with equal times keep their order. */
export function inTimeOrder<R extends Run>(runs: readonly R[]): R[] {
  return runs.toSorted((a, b) => a.first - b.first);
}
