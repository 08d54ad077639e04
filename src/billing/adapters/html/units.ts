/** Puts a line's quantity, unit and detail as people say them. */
import { PERIODS } from "../../rating/measures.ts";
import { parseUnit } from "../../rating/plan-units.ts";
import type { Line } from "../contract.ts";
import { formatDate } from "./dates.ts";
import { formatNumber } from "./numbers.ts";

interface UnitName {
  one: string;
  many: string;
  /** The price is for this many, as in `1000 requests`. */
  multiple: bigint;
}

/**
 * Gives `360 hours`, `1 month` or `100 GB-months`. A unit with a count stays a factor, as in
 * `2.5 × 1,000 requests`, so that the quantity times the price is still the cost.
 */
export function formatQuantity(amount: string, unit: string): string {
  const { one, many, multiple } = nameOf(unit);
  if (multiple > 1n) return `${formatNumber(amount)} × ${formatUnit(unit)}`;
  return `${formatNumber(amount)} ${amount === "1" ? one : many}`;
}

/** Gives the words after "per", such as `hour` or `10 GB-minutes`. */
export function formatUnit(unit: string): string {
  const { one, many, multiple } = nameOf(unit);
  return multiple > 1n ? `${formatNumber(String(multiple))} ${many}` : one;
}

/** Spells out the dates in a line's detail, and gives the bounds of a tier their unit. */
export function formatDetail({ detail = "", unit }: Line): string {
  const bound = /(?<=above |up to )[\d.]+/g;
  return detail
    .replace(/\d{4}-\d\d-\d\d/g, formatDate)
    .replace(bound, (amount) => formatQuantity(amount, unit));
}

function nameOf(text: string): UnitName {
  try {
    const { unit, period, multiple } = parseUnit(text);
    const time = [...PERIODS].find(([, length]) => length === period)?.[0];
    const { one, many } = formsOf(unit ?? "");
    if (time === undefined) return { one, many, multiple };
    const compound = unit === undefined ? time : `${one}-${time}`;
    return { one: compound, many: `${compound}s`, multiple };
  } catch {
    // Artifice's files allow any unit that a sample has, which a plan's syntax does not.
    return { one: text, many: text, multiple: 1n };
  }
}

/** Only a plain English word has a plural. Symbols such as `GB`, `ns` and `kWh` stay as they are. */
function formsOf(unit: string): Pick<UnitName, "one" | "many"> {
  if (/^vcpus?$/i.test(unit)) return { one: "vCPU", many: "vCPUs" };
  if (!/^[a-z]{3,}$/.test(unit) || /^(?:[kmgt]ib|kwh|iops|[kmg]?bps)$/.test(unit)) {
    return { one: unit, many: unit };
  }
  const one = unit
    .replace(/ies$/, "y")
    .replace(/(ss|x|tch|sh)es$/, "$1")
    .replace(/([^s])s$/, "$1");
  if (one !== unit) return { one, many: unit };
  if (/[^aeiou]y$/.test(one)) return { one, many: one.replace(/y$/, "ies") };
  return { one, many: /(?:s|x|ch|sh)$/.test(one) ? `${one}es` : `${one}s` };
}
