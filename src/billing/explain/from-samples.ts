/** Explains a line of an ordinary meter, or any line of a 0.1.0 invoice, from the raw samples. */
import type { Reader } from "../../db/database.ts";
import { formatInstant, type Instant, overlap, type TimeRange } from "../../model/instant.ts";
import type { JsonObject } from "../../model/json.ts";
import { allOf, equals } from "../../query/filter.ts";
import type { Line } from "../adapters/contract.ts";
import { INSTANCE } from "../lifetimes/kinds.ts";
import { decimalOf, formatAmount, formatDecimal, Ratio, scaleDecimal } from "../rating/exact.ts";
import { amountOf, type Measure, parseMeasure } from "../rating/measures.ts";
import { Periods } from "../rating/periods.ts";
import type { RatingRules } from "../rating/rules.ts";
import { growthOf } from "../rating/tally-meter.ts";
import { timeIs } from "../sample-filters.ts";
import { lengthOf, toInterval, toTimeRange } from "../time.ts";
import type { SampleBasis } from "./basis.ts";
import { scanUsage } from "./scan.ts";
import type { UsagePart } from "./usage-parts.ts";

export interface SampleContext {
  projectId: string;
  range: TimeRange;
  rules: RatingRules;
  /** For an invoice: samples that were stored later are left out. */
  ratedAt?: Instant;
  maxParts: number;
}

interface Collected extends UsagePart {
  /** The time of the last sample that has been joined to the part. */
  lastAt: Instant;
}

/** It stops collecting at one part more than `maxParts`. */
export async function explainFromSamples(
  reader: Reader,
  { projectId, range, rules, ratedAt, maxParts }: SampleContext,
  line: Line,
  basis: SampleBasis | undefined,
): Promise<{ explained_amount: string; parts: JsonObject[] }> {
  const filter = allOf(
    equals("resource_id", line.resource),
    ...(ratedAt ? [timeIs("recorded_at", "le", ratedAt)] : []),
  );
  const meters = basis ? [basis.meter] : [INSTANCE, line.item];
  const ranges = basis?.intervals.map(toTimeRange);
  const collected: Collected[] = [];
  await scanUsage(reader, { projectId, range, rules, meters, filter }, (part) => {
    const isOfLine = ranges || (part.item === line.item && part.location === line.location);
    if (!isOfLine || collected.length > maxParts) return;
    for (const piece of ranges ? within(part, ranges) : [part]) {
      if (!extend(collected.at(-1), piece)) collected.push({ ...piece, lastAt: piece.point.at });
    }
  });

  const measure = basis
    ? { ...basis.measure, multiple: BigInt(basis.measure.multiple) }
    : parseMeasure(line.measure);
  const parts = collected
    .map((part) => ({ part, amount: amountOfPart(part, measure, rules) }))
    .filter(({ part, amount }) => part.held || !amount.isZero);
  return {
    explained_amount: formatAmount(Ratio.sum(parts.map(({ amount }) => amount))),
    parts: parts.map(({ part, amount }) => ({
      ...describe(part),
      amount: formatAmount(amount),
      ...(basis && { evidence: [evidenceOf(part)] }),
    })),
  };
}

function within(part: UsagePart, ranges: readonly TimeRange[]): UsagePart[] {
  const { held, point } = part;
  if (!held)
    return ranges.some(({ start, end }) => point.at >= start && point.at < end) ? [part] : [];
  return ranges
    .map((range) => overlap(held, range))
    .filter(({ start, end }) => start < end)
    .map((piece) => ({ ...part, held: piece }));
}

/** Joins a span to the one before it, if nothing changed in between. */
function extend(last: Collected | undefined, { held, point }: UsagePart): boolean {
  if (!last?.held || last.held.end !== held?.start) return false;
  const { volume, unit, attributes } = last.point;
  if (
    volume !== point.volume ||
    unit !== point.unit ||
    attributes.state !== point.attributes.state
  ) {
    return false;
  }
  last.held.end = held.end;
  last.lastAt = point.at;
  return true;
}

export function amountOfPart(part: UsagePart, measure: Measure, rules: RatingRules): Ratio {
  const {
    timeline: { type },
    point,
    held,
    base,
  } = part;
  const { unit, volume } = point;
  if (!held) {
    const total = base ? growthOf(base, point).growth : Ratio.of(decimalOf(volume));
    return amountOf({ type, unit, held: 0, total, at: Number(point.at) }, measure, rules);
  }
  const interval = toInterval(held);
  const amounts: Ratio[] = [];
  new Periods(interval).split(interval, (_month, piece) => {
    const time = lengthOf(piece);
    const total = Ratio.of(scaleDecimal(decimalOf(volume), time));
    amounts.push(amountOf({ type, unit, held: time, total, at: piece.start }, measure, rules));
  });
  return Ratio.sum(amounts);
}

function describe({ timeline, point, held, base }: UsagePart): JsonObject {
  const textOf = (volume: number) => formatDecimal(decimalOf(volume));
  const reading = { volume: textOf(point.volume), unit: point.unit };
  if (held) {
    const state = point.attributes.state ?? null;
    return { start: formatInstant(held.start), end: formatInstant(held.end), state, ...reading };
  }
  const previous = timeline.type === "cumulative" && {
    previous_volume: base ? textOf(base.volume) : null,
    restarted: !base,
  };
  return { timestamp: formatInstant(point.at), ...reading, ...previous };
}

function evidenceOf({ timeline, point, lastAt }: Collected): JsonObject {
  const [first, last] = [formatInstant(point.at), formatInstant(lastAt)];
  return { source: "sample", names: [timeline.meter], first, last };
}
