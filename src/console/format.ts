/** Formats times and numbers. Like the API, the console writes times in UTC without an offset. */

export function formatTime(time: string): string {
  return time.slice(0, 19).replace("T", " ");
}

export function secondsOf(time: string): number {
  return Date.parse(`${time}Z`) / 1000;
}

export function timeAt(seconds: number): string {
  return new Date(seconds * 1000).toISOString().slice(0, 19);
}

const PLAIN = new Intl.NumberFormat("en", {
  maximumFractionDigits: 2,
  maximumSignificantDigits: 3,
  roundingPriority: "morePrecision",
});
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });

export function formatNumber(value: number | null | undefined): string {
  return typeof value === "number" ? PLAIN.format(value) : "–";
}

export function formatTick(value: number): string {
  return Math.abs(value) >= 1e15 ? value.toExponential(2) : COMPACT.format(value);
}
