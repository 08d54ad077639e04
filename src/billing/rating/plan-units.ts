/** Reads and writes measures in the form that price plans use. */
import { invalid, quote } from "../../model/errors.ts";
import type { MeterType } from "../../model/sample.ts";
import { type Micros, SECOND_MICROS } from "../time.ts";
import { type Measure, PERIODS } from "./measures.ts";
import type { RatingRules } from "./rules.ts";
import { symbolOf } from "./units.ts";

const COUNTED = /^(?:([1-9]\d{0,14}) +)?(\D.*)$/;

/**
 * Parses a price plan's unit: a time (`hour`), a unit (`GB`), or both (`GB-month`). Each can have a
 * count, as in `1000 requests` or `GB-10 minutes`.
 */
export function parseUnit(given: string): Measure {
  const text = given.trim();
  const [, quantityText, timeText] = /^(.+?)(?:-| per | ?\/ ?)([^-/]+)$/i.exec(text) ?? [];
  const time = parseTime(timeText ?? text);
  const [, count = "1", unit] = COUNTED.exec(time ? (quantityText ?? "") : text) ?? [];
  if (unit === undefined && (!time || quantityText)) {
    throw invalid(
      `unit must be a time such as hour, a unit such as GB or 1000 requests, or both as in GB-month, not ${quote(given)}`,
    );
  }
  const multiple = BigInt(count) * (time?.count ?? 1n);
  return { text, unit, multiple, period: time?.period, defaultsToTimeSlice: false };
}

function parseTime(text: string) {
  const [, count = "1", name = ""] = COUNTED.exec(text.trim()) ?? [];
  const period = PERIODS.get(name.toLowerCase().replace(/s$/, ""));
  return period === undefined ? undefined : { period, count: BigInt(count) };
}

/** Returns a measure as a price plan would write it: `gigabytes per day` gives `GB-day`. */
export function unitOf(measure: Measure, type: MeterType, rules: RatingRules): string {
  if (!measure.defaultsToTimeSlice) return measure.text;
  const { unit, period = rules.time_slice * SECOND_MICROS } = measure;
  const time = type === "gauge" ? describePeriod(period) : undefined;
  return [unit && symbolOf(unit), time].filter(Boolean).join("-");
}

const PERIOD_LIST = [...PERIODS];

function describePeriod(period: Micros | "month"): string {
  if (period === "month") return period;
  const fits = (length: Micros | "month") => length !== "month" && period % length === 0;
  const [name, length] = PERIOD_LIST.findLast(([, each]) => fits(each)) as [string, Micros];
  return period === length ? name : `${period / length} ${name}s`;
}
