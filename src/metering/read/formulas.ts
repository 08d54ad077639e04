/** The SQL of each aggregate function: the partial aggregates it needs, and how they combine. */
import { type SQL, sql } from "drizzle-orm";
import { ALL_TIME } from "../../model/instant.ts";
import { FIRST_ID, FIRST_RECORDED_TIME } from "../packed-columns.ts";
import type { Aggregate } from "./aggregates.ts";
import type { Arithmetic } from "./decimal-fallback.ts";
import type { PartialAggregate } from "./parts.ts";

function volumePartial(name: string, ofPoints: SQL): PartialAggregate {
  return { name, fromPoints: ofPoints, fromChunk: sql.raw(`c.${name}`), pointColumns: ["volume"] };
}

const COUNT: PartialAggregate = {
  ...volumePartial("count", sql`count(*)`),
  pointColumns: [],
  hasHourSummary: true,
};
const MIN: PartialAggregate = { ...volumePartial("min", sql`min(p.volume)`), hasHourSummary: true };
const MAX: PartialAggregate = { ...volumePartial("max", sql`max(p.volume)`), hasHourSummary: true };
const SUM: PartialAggregate = { ...volumePartial("sum", sql`sum(p.volume)`), hasHourSummary: true };
const EXACT_SUM = volumePartial("exact_sum", sql`sum(exact_volume(p.volume))`);
const EXACT_SQUARES = volumePartial("exact_squares", sql`sum(exact_square(p.volume))`);

/**
 * Prefixes a volume with its sample's position in the total order, so that `min` and `max` pick the
 * first and last volume. The bytes are hex-encoded because Postgres before 18 has no `min(bytea)`.
 */
function volumeWithSortKey(takenAt: string, recordedAt: string, id: string, volume: string): SQL {
  const positive = (time: string) => `int8send(${time} + ${-ALL_TIME.start})`;
  const parts = [
    positive(takenAt),
    positive(recordedAt),
    `uuid_send(${id})`,
    `float8send(${volume})`,
  ];
  return sql.raw(`encode(${parts.join(" || ")}, 'hex') collate "C"`);
}

const POINT_WITH_SORT_KEY = volumeWithSortKey("p.taken_at", "p.recorded_at", "p.id", "p.volume");
const FIRST: PartialAggregate = {
  name: "first",
  fromPoints: sql`min(${POINT_WITH_SORT_KEY})`,
  fromChunk: volumeWithSortKey("c.first_at", FIRST_RECORDED_TIME, FIRST_ID, "c.volumes[1]"),
  pointColumns: ["recorded_at", "id", "volume"],
};
const LAST: PartialAggregate = {
  name: "last",
  fromPoints: sql`max(${POINT_WITH_SORT_KEY})`,
  fromChunk: volumeWithSortKey(
    "c.last_at",
    "c.last_recorded_at",
    "c.last_id",
    "c.volumes[c.count]",
  ),
  pointColumns: ["recorded_at", "id", "volume"],
};

export interface Formula {
  partials: PartialAggregate[];
  /** An SQL aggregate over the rows `part`. */
  value: SQL;
  /** A condition that is true if `value` is inaccurate and must be recomputed with decimals. */
  needsDecimals?: SQL;
}

const TOTAL_COUNT = sql`sum(part.count::float8)`;
const EXACT_COUNT = sql`sum(part.count)`;

/** True if a chunk stored NaN as its sum, or if volumes cancel out so far that rounding shows. */
const SUM_NEEDS_DECIMALS = sql`(
  sum(part.sum) = 'NaN' or (
    min(part.min) < 0 and max(part.max) > 0
    and abs(sum(part.sum)) / ${TOTAL_COUNT} < greatest(-min(part.min), max(part.max)) * 1e-6
  )
)`;

export function formulaOf(aggregate: Aggregate, arithmetic: Arithmetic): Formula {
  switch (aggregate.func) {
    case "count":
      return { partials: [COUNT], value: TOTAL_COUNT };
    case "min":
      return { partials: [MIN], value: sql`min(part.min)` };
    case "max":
      return { partials: [MAX], value: sql`max(part.max)` };
    case "sum":
      return sumDividedBy(sql`1`, sql`1`, arithmetic);
    case "avg":
      return sumDividedBy(TOTAL_COUNT, EXACT_COUNT, arithmetic);
    case "stddev": {
      const sum = sql`sum(part.exact_sum)`;
      const scaledVariance = sql`${EXACT_COUNT} * sum(part.exact_squares) - ${sum} * ${sum}`;
      const value = sql`sqrt(${scaledVariance}) / ${EXACT_COUNT}`;
      return { partials: [COUNT, EXACT_SUM, EXACT_SQUARES], value };
    }
    case "first":
      return { partials: [FIRST], value: sql`decode(min(part.first), 'hex')` };
    case "last":
      return { partials: [LAST], value: sql`decode(max(part.last), 'hex')` };
    case "cardinality":
      return { partials: [], value: sql.raw(`count(distinct s.${aggregate.field})`) };
    case "percentile": {
      // Each part is a single sample here, so `part.min` is that sample's volume.
      const fraction = aggregate.percent / 100;
      const value = sql`percentile_cont(${fraction}::float8) within group (order by part.min)`;
      return { partials: [MIN], value };
    }
  }
}

function sumDividedBy(divisor: SQL, exactDivisor: SQL, arithmetic: Arithmetic): Formula {
  if (arithmetic === "decimals") {
    return { partials: [COUNT, EXACT_SUM], value: sql`sum(part.exact_sum) / ${exactDivisor}` };
  }
  const value = sql`sum(part.sum) / ${divisor}`;
  return { partials: [COUNT, SUM, MIN, MAX], value, needsDecimals: SUM_NEEDS_DECIMALS };
}

/** Converts a formula's result to a number, or to null if it is out of range for a double. */
export function decodeAggregateValue(value: unknown): number | null {
  const number = Buffer.isBuffer(value) ? value.readDoubleBE(value.length - 8) : Number(value);
  return Number.isFinite(number) ? number : null;
}
