import { invalid, quote } from "./errors.ts";

/** Microseconds since 1970-01-01T00:00:00 UTC. A `Date` would lose the last three digits. */
export type Instant = bigint;

export type Clock = () => Instant;

/** The time from `start` up to, but not including, `end`. */
export interface TimeRange {
  start: Instant;
  end: Instant;
}

/** An instant, with the UTC offset in which it was written, if it had one. */
export interface ZonedTime {
  instant: Instant;
  offsetMinutes: number | undefined;
}

export const MILLISECOND = 1000n;
export const SECOND = 1000n * MILLISECOND;
export const MINUTE = 60n * SECOND;
export const HOUR = 60n * MINUTE;
export const DAY = 24n * HOUR;

/** The years 1 to 9999, which is the range that Python clients can parse. */
export const ALL_TIME: TimeRange = { start: -719_162n * DAY, end: 2_932_897n * DAY };

const DATE = /(\d{4})-?(\d\d)-?(\d\d)/;
const TIME = /(\d\d):?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?/;
const ZONE = /(Z|[+-]\d\d(?::?\d\d)?)/;
const ISO_8601 = new RegExp(`^${DATE.source}(?:[T ]${TIME.source}${ZONE.source}?)?$`);

/** Parses ISO 8601, such as `2016-02-01T10:00:00.5+02:00` or `2016-02-01`. No zone means UTC. */
export function parseZonedTime(text: string): ZonedTime | undefined {
  const match = ISO_8601.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour = "0", minute = "0", second = "0", fraction = "", zone] = match;

  const midnight = midnightMilliseconds(Number(year), Number(month), Number(day));
  const offsetMinutes = zone === undefined ? undefined : zoneMinutes(zone);
  if (Number.isNaN(midnight) || Number.isNaN(offsetMinutes)) return undefined;
  if (Number(hour) > 23 || Number(minute) > 59 || Number(second) > 59) return undefined;

  const minutes = Number(hour) * 60 + Number(minute) - (offsetMinutes ?? 0);
  const milliseconds = midnight + (minutes * 60 + Number(second)) * 1000;
  const microseconds = Number(fraction.slice(0, 6).padEnd(6, "0"));
  const instant = BigInt(milliseconds) * MILLISECOND + BigInt(microseconds);
  if (instant < ALL_TIME.start || instant >= ALL_TIME.end) return undefined;
  return { instant, offsetMinutes };
}

export function parseInstant(text: string): Instant | undefined {
  return parseZonedTime(text)?.instant;
}

/**
 * Parses like `parseZonedTime`, but throws an error that names the field if the value is invalid.
 */
export function requireTime(value: unknown, field: string): ZonedTime {
  const time = typeof value === "string" ? parseZonedTime(value) : undefined;
  if (time) return time;
  throw invalid(
    `${field} must be an ISO 8601 time such as 2026-01-31T10:00:00, not ${quote(value)}`,
  );
}

const MILLISECONDS_OF_400_YEARS = 146_097 * 86_400_000;

function midnightMilliseconds(year: number, month: number, day: number): number {
  // Date.UTC maps the years 0 to 99 to 1900 to 1999, so shift by one 400-year calendar cycle.
  const midnight = Date.UTC(year + 400, month - 1, day);
  const isInMonth = day >= 1 && (day <= 28 || midnight < Date.UTC(year + 400, month, 1));
  return month >= 1 && month <= 12 && isInMonth ? midnight - MILLISECONDS_OF_400_YEARS : Number.NaN;
}

function zoneMinutes(zone: string): number {
  if (zone === "Z") return 0;
  const hours = Number(zone.slice(1, 3));
  const minutes = zone.length > 3 ? Number(zone.slice(-2)) : 0;
  if (hours > 23 || minutes > 59) return Number.NaN;
  return (zone.startsWith("-") ? -1 : 1) * (hours * 60 + minutes);
}

/** Formats as UTC without a zone, with six decimals or none: `2016-02-01T10:00:00.500000`. */
export function formatInstant(instant: Instant): string {
  // This is faster than `toISOString`, and timestamps dominate the cost of formatting long lists.
  const elapsed = instant - ORIGIN;
  const seconds = Number(elapsed / SECOND);
  const date = formatDay(Math.floor(seconds / 86_400));
  const time = `${twoDigits((seconds / 3600) % 24)}:${twoDigits((seconds / 60) % 60)}:${twoDigits(seconds % 60)}`;
  const fraction = Number(elapsed % SECOND);
  return fraction === 0
    ? `${date}T${time}`
    : `${date}T${time}.${String(fraction).padStart(6, "0")}`;
}

/** A midnight before every time that is formatted, so that offsets from it are never negative. */
const ORIGIN = -100_000_000n * DAY;
const ORIGIN_MILLISECONDS = Number(ORIGIN / MILLISECOND);
const TWO_DIGITS = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, "0"));

/** The times in a list are mostly on the same few days. */
const formattedDays = new Map<number, string>();
const MAX_FORMATTED_DAYS = 1000;

function formatDay(daysSinceOrigin: number): string {
  let text = formattedDays.get(daysSinceOrigin);
  if (text === undefined) {
    const at = new Date(ORIGIN_MILLISECONDS + daysSinceOrigin * 86_400_000);
    const year = String(at.getUTCFullYear()).padStart(4, "0");
    text = [year, twoDigits(at.getUTCMonth() + 1), twoDigits(at.getUTCDate())].join("-");
    if (formattedDays.size === MAX_FORMATTED_DAYS) formattedDays.clear();
    formattedDays.set(daysSinceOrigin, text);
  }
  return text;
}

/** Formats the integer part of a number below 60 as two digits. */
function twoDigits(number: number): string {
  return TWO_DIGITS[Math.trunc(number)] ?? "";
}

/** Formats a time with its original UTC offset: `2016-02-01T12:00:00+02:00`. */
export function formatZonedTime({ instant, offsetMinutes }: ZonedTime): string {
  if (offsetMinutes === undefined) return formatInstant(instant);
  const local = formatInstant(instant + BigInt(offsetMinutes) * MINUTE);
  const hours = twoDigits(Math.abs(offsetMinutes) / 60);
  const minutes = twoDigits(Math.abs(offsetMinutes) % 60);
  return `${local}${offsetMinutes < 0 ? "-" : "+"}${hours}:${minutes}`;
}

/** Rounds down, also before 1970, where the `%` of a bigint is negative. */
export function floorTo(instant: Instant, unit: bigint): Instant {
  const remainder = instant % unit;
  return instant - (remainder < 0n ? remainder + unit : remainder);
}

export function secondsBetween(start: Instant, end: Instant): number {
  return Number(end - start) / Number(SECOND);
}

export function earliest(a: Instant, b: Instant): Instant {
  return a < b ? a : b;
}

export function latest(a: Instant, b: Instant): Instant {
  return a > b ? a : b;
}

export function overlap(a: TimeRange, b: TimeRange): TimeRange {
  return { start: latest(a.start, b.start), end: earliest(a.end, b.end) };
}
