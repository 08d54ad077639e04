/** Parses and formats the time ranges of billing commands and requests. */
import { invalid, quote } from "../model/errors.ts";
import {
  DAY,
  floorTo,
  formatInstant,
  type Instant,
  parseInstant,
  requireTime,
  type TimeRange,
} from "../model/instant.ts";

export interface RangeText {
  start?: string | null | undefined;
  end?: string | null | undefined;
  /** A month such as `2026-01`, or `last`. */
  month?: string | null | undefined;
}

/** @param fallback supplies a bound that is not given. Without it, both bounds are required. */
export function parseRange(
  { start, end, month }: RangeText,
  now: Instant,
  fallback?: TimeRange,
): TimeRange {
  if (month && (start || end)) throw invalid("Give either a month, or a start and an end");
  if (month) return parseMonth(month, now);

  function bound(name: "start" | "end", text: string | null | undefined): Instant {
    if (text) return requireTime(text, name).instant;
    if (fallback) return fallback[name];
    throw invalid(`${name} is required, unless a month is given`);
  }
  const range = { start: bound("start", start), end: bound("end", end) };
  if (range.start < range.end) return range;
  throw invalid(`start must be before end, but the range is ${formatRange(range)}`);
}

function parseMonth(month: string, now: Instant): TimeRange {
  if (month.toLowerCase() === "last") {
    const end = startOfMonth(now);
    return { start: startOfMonth(end - 1n), end };
  }
  const start = /^\d{4}-\d\d$/.test(month) ? parseInstant(`${month}-01`) : undefined;
  if (start === undefined)
    throw invalid(`month must be in the form 2026-01, or last, not ${quote(month)}`);
  return { start, end: startOfMonth(start + 31n * DAY) };
}

export function monthSoFar(now: Instant): TimeRange {
  return { start: startOfMonth(now), end: now + 1n };
}

export function startOfMonth(instant: Instant): Instant {
  const day = BigInt(formatInstant(instant).split(/[-T]/)[2] ?? 1);
  return floorTo(instant, DAY) - (day - 1n) * DAY;
}

export function formatRange({ start, end }: TimeRange): string {
  return `${formatInstant(start)} to ${formatInstant(end)} (exclusive)`;
}
