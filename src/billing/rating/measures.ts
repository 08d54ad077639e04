/** Parses measures, such as `gigabytes per hour`, and converts between units. */
import { invalid, quote } from "../../model/errors.ts";
import { DAY, HOUR, MINUTE, SECOND } from "../../model/instant.ts";
import { Ratio } from "./exact.ts";

export interface Measure {
  /** As it was written. */
  text: string;
  /** Undefined for `duration`. */
  unit: string | undefined;
  /** The span after `per`, in microseconds. */
  period: bigint | undefined;
}

const PERIODS = new Map([
  ["second", SECOND],
  ["minute", MINUTE],
  ["hour", HOUR],
  ["day", DAY],
]);

export function parseMeasure(text: string): Measure {
  const words = text.trim().toLowerCase().split(/\s+/);
  const per = words.indexOf("per");
  const unit = (per === -1 ? words : words.slice(0, per)).join(" ");
  const period = PERIODS.get(words.slice(per + 1).join(" "));
  if (unit === "" || (per !== -1 && !period)) {
    throw invalid(
      `the measure must be duration or a unit, with or without "per second", "per minute", "per hour" or "per day", not ${quote(text)}`,
    );
  }
  return {
    text,
    unit: unit === "duration" ? undefined : unit,
    period: per === -1 ? undefined : period,
  };
}

interface Scale {
  dimension: "size" | "time";
  /** In bytes, or in nanoseconds. */
  size: bigint;
}

function scales(
  dimension: Scale["dimension"],
  size: bigint,
  symbols: string[],
  name: string,
): [string, Scale][] {
  return [...symbols, name, `${name}s`].map((spelling) => [spelling, { dimension, size }]);
}

const SCALES = new Map([
  ...scales("size", 1n, ["b"], "byte"),
  ...["kilo", "mega", "giga", "tera"].flatMap((prefix, index) =>
    scales(
      "size",
      1024n ** BigInt(index + 1),
      [`${prefix[0]}b`, `${prefix[0]}ib`],
      `${prefix}byte`,
    ),
  ),
  ...scales("time", 1n, ["ns"], "nanosecond"),
  ...scales("time", 10n ** 3n, ["us"], "microsecond"),
  ...scales("time", 10n ** 6n, ["ms"], "millisecond"),
  ...scales("time", 10n ** 9n, ["s"], "second"),
  ...scales("time", 60n * 10n ** 9n, [], "minute"),
  ...scales("time", 3600n * 10n ** 9n, [], "hour"),
]);

/** Returns the factor between two units (1024 from KB to B), or undefined if there is none. */
export function conversionFactor(from: string, to: string): Ratio | undefined {
  if (from.toLowerCase() === to.toLowerCase()) return Ratio.ONE;
  const [source, target] = [SCALES.get(from.toLowerCase()), SCALES.get(to.toLowerCase())];
  return source && source.dimension === target?.dimension
    ? new Ratio(source.size, target.size)
    : undefined;
}
