/** A measure says what a price is for, such as a gigabyte for an hour. */
import { invalid, quote } from "../../model/errors.ts";
import type { MeterType } from "../../model/sample.ts";
import { DAY_MICROS, HOUR_MICROS, lengthOf, type Micros, monthOf, SECOND_MICROS } from "../time.ts";
import { Ratio } from "./exact.ts";
import type { RatingRules } from "./rules.ts";
import { conversionFactor } from "./units.ts";

export interface Measure {
  /** The measure as it was written. */
  text: string;
  /** It is undefined if only time is priced, as with `duration`. */
  unit: string | undefined;
  /** The price is for this many of the unit and period, as in `1000 requests` or `10 minutes`. */
  multiple: bigint;
  /** The time that a gauge's price is for. A month is the calendar month that the usage lies in. */
  period: Micros | "month" | undefined;
  /** In a rates file, a gauge's measure without a period is for one `time_slice`. */
  defaultsToTimeSlice: boolean;
}

export const PERIODS = new Map<string, Micros | "month">([
  ["second", SECOND_MICROS],
  ["minute", 60 * SECOND_MICROS],
  ["hour", HOUR_MICROS],
  ["day", DAY_MICROS],
  ["month", "month"],
]);

/** Parses a rates file's measure, such as `duration`, `gigabytes` or `gigabytes per day`. */
export function parseMeasure(text: string): Measure {
  const words = text.trim().toLowerCase().split(/\s+/);
  const per = words.indexOf("per");
  const unit = (per === -1 ? words : words.slice(0, per)).join(" ");
  const period = per === -1 ? undefined : PERIODS.get(words.slice(per + 1).join(" "));
  if (unit === "" || (per !== -1 && !period)) {
    throw invalid(
      `the measure must be duration or a unit, optionally followed by "per" and one of ${[...PERIODS.keys()].join(", ")}, not ${quote(text)}`,
    );
  }
  return {
    text,
    unit: unit === "duration" ? undefined : unit,
    multiple: 1n,
    period,
    defaultsToTimeSlice: true,
  };
}

export interface MeterKind {
  type: MeterType;
  /** It is undefined if only the meter's type is known. */
  unit?: string | undefined;
}

/** Returns why a measure cannot price such a meter, or undefined if it can. */
export function misfitOf(kind: MeterKind, given: Measure): string | undefined {
  const { type, unit } = kind;
  const measure = fitToCounter(kind, given);
  const { text } = measure;
  if (type !== "gauge" && (!measure.unit || measure.period)) {
    return `a ${type} meter cannot be measured in ${quote(text)}; use a unit alone`;
  }
  if (type === "gauge" && !measure.period && !measure.defaultsToTimeSlice) {
    return `a gauge is priced over time, so ${quote(text)} needs a time, as in ${quote(`${text}-month`)}`;
  }
  if (measure.unit && unit !== undefined && !conversionFactor(unit, measure.unit)) {
    return `its unit ${quote(unit)} does not convert to ${quote(text)}`;
  }
  return undefined;
}

/** A counter of time, such as `cpu`, can be priced by the `hour`, which is then a plain unit. */
function fitToCounter({ type, unit }: MeterKind, measure: Measure): Measure {
  const { period, multiple } = measure;
  if (type === "gauge" || measure.unit || measure.defaultsToTimeSlice) return measure;
  if (typeof period !== "number" || !conversionFactor(unit ?? "", "us")) return measure;
  return { ...measure, unit: "us", multiple: multiple * BigInt(period), period: undefined };
}

export interface Measured extends MeterKind {
  unit: string;
  held: Micros;
  total: Ratio;
  /** A time within the usage, which must lie within one calendar month. */
  at: Micros;
}

/** Returns how many of the measure were used. It throws if the measure does not fit. */
export function amountOf(usage: Measured, given: Measure, rules: RatingRules): Ratio {
  const measure = fitToCounter(usage, given);
  const factor = measure.unit ? conversionFactor(usage.unit, measure.unit) : Ratio.ONE;
  const misfit = misfitOf(factor ? { type: usage.type } : usage, measure);
  if (misfit || !factor) throw invalid(misfit ?? "");

  const quantity = measure.unit ? usage.total.times(factor) : new Ratio(BigInt(usage.held));
  if (usage.type !== "gauge") return quantity.dividedBy(new Ratio(measure.multiple));
  const period =
    measure.period === "month"
      ? lengthOf(monthOf(usage.at))
      : (measure.period ?? rules.time_slice * SECOND_MICROS);
  return quantity.dividedBy(new Ratio(measure.multiple * BigInt(period)));
}
