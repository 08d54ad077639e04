/** Converts between the units of samples and of prices. */
import { Ratio } from "./exact.ts";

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
  return [...symbols, name, `${name}s`].map((each) => [each, { dimension, size }]);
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

const SIZE_SYMBOLS = ["B", "KB", "MB", "GB", "TB"];

/** Returns `GB` for `gigabytes` and the like. Other units are returned as they are. */
export function symbolOf(unit: string): string {
  const scale = SCALES.get(unit.toLowerCase());
  const isSame = (symbol: string) => SCALES.get(symbol.toLowerCase())?.size === scale?.size;
  return (scale?.dimension === "size" && SIZE_SYMBOLS.find(isSame)) || unit;
}

/** Returns the factor between two units (1024 from KB to B), or undefined if there is none. */
export function conversionFactor(from: string, to: string): Ratio | undefined {
  if (from === to) return Ratio.ONE;
  const [fromName, toName] = [from.toLowerCase(), to.toLowerCase()];
  const [source, target] = [SCALES.get(fromName), SCALES.get(toName)];
  const isPlural = !source && !target && (toName === `${fromName}s` || fromName === `${toName}s`);
  if (fromName === toName || isPlural) return Ratio.ONE;
  return source && source.dimension === target?.dimension
    ? new Ratio(source.size, target.size)
    : undefined;
}
