/**
 * Times in usage records are plain numbers of microseconds, not `Instant`s. A bill handles tens of
 * thousands of them, and numbers go through JSON and arithmetic several times faster than bigints.
 */
import { type Instant, overlap, type TimeRange } from "../model/instant.ts";

export type Micros = number;

/** From `start` up to, but not including, `end`. */
export interface Interval {
  start: Micros;
  end: Micros;
}

export const SECOND_MICROS = 1_000_000;
export const HOUR_MICROS = 3600 * SECOND_MICROS;
export const DAY_MICROS = 24 * HOUR_MICROS;

/** A number holds every microsecond from 1700 to 2250 exactly. Other samples are not billed. */
export const BILLABLE_TIME: TimeRange = {
  start: BigInt(Date.UTC(1700, 0) * 1000),
  end: BigInt(Date.UTC(2250, 0) * 1000),
};

export function isBillable(instant: Instant): boolean {
  return instant >= BILLABLE_TIME.start && instant < BILLABLE_TIME.end;
}

export function toInterval(range: TimeRange): Interval {
  const { start, end } = overlap(range, BILLABLE_TIME);
  return { start: Number(start), end: Number(end) };
}

export function toTimeRange({ start, end }: Interval): TimeRange {
  return { start: BigInt(start), end: BigInt(end) };
}

/** Returns the UTC day that contains the time. */
export function dayOf(time: Micros): Interval {
  const start = time - (((time % DAY_MICROS) + DAY_MICROS) % DAY_MICROS);
  return { start, end: start + DAY_MICROS };
}

/** Returns the UTC calendar month that contains the time. */
export function monthOf(time: Micros): Interval {
  const date = new Date(dayOf(time).start / 1000);
  const [year, month] = [date.getUTCFullYear(), date.getUTCMonth()];
  return { start: Date.UTC(year, month) * 1000, end: Date.UTC(year, month + 1) * 1000 };
}

export function contains({ start, end }: Interval, time: Micros): boolean {
  return time >= start && time < end;
}

/** The result has `end <= start` if the two do not overlap. */
export function intersection(a: Interval, b: Interval): Interval {
  return { start: Math.max(a.start, b.start), end: Math.min(a.end, b.end) };
}

export function lengthOf({ start, end }: Interval): Micros {
  return Math.max(0, end - start);
}
