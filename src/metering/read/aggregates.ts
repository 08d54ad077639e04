/** The aggregate functions of statistics: what each needs from a part, and how parts combine. */
import { type SQL, sql } from "drizzle-orm";
import { SQLSTATE } from "../../db/errors.ts";
import type { Executor } from "../../db/statements.ts";
import { codeOf, invalid, quote } from "../../model/errors.ts";
import { ALL_TIME } from "../../model/instant.ts";
import { parseDecimal } from "../../model/text-values.ts";
import type { PartialAggregate } from "./parts.ts";

export const STANDARD_FUNCTIONS = ["count", "sum", "min", "max", "avg"] as const;
const PARAMETERLESS_FUNCTIONS = [...STANDARD_FUNCTIONS, "stddev", "first", "last"] as const;
export const AGGREGATE_FUNCTIONS = [
  ...PARAMETERLESS_FUNCTIONS,
  "cardinality",
  "percentile",
] as const;
const COUNTABLE_FIELDS = ["resource_id", "project_id", "user_id"] as const;

/** `label` is `func` or `func/param`, as it was asked for. */
export type Aggregate = { label: string } & (
  | { func: (typeof PARAMETERLESS_FUNCTIONS)[number] }
  | { func: "cardinality"; field: (typeof COUNTABLE_FIELDS)[number] }
  | { func: "percentile"; percent: number }
);

/** An empty `param` is none. */
export function parseAggregate(func: string, param: string): Aggregate {
  const label = param === "" ? func : `${func}/${param}`;
  const invalidParam = (expected: string) =>
    invalid(`The aggregate ${func} takes ${expected} as its param, not ${quote(param)}`);

  if (func === "cardinality") {
    const field = COUNTABLE_FIELDS.find((known) => known === param);
    if (!field) throw invalidParam(`one of ${COUNTABLE_FIELDS.join(", ")}`);
    return { label, func, field };
  }
  if (func === "percentile") {
    const percent = parseDecimal(param);
    if (percent === undefined || percent < 0 || percent > 100)
      throw invalidParam("a number from 0 to 100");
    return { label, func, percent };
  }
  const parameterless = PARAMETERLESS_FUNCTIONS.find((known) => known === func);
  if (!parameterless) {
    throw invalid(
      `The aggregate ${quote(func)} is unknown; use one of ${AGGREGATE_FUNCTIONS.join(", ")}`,
    );
  }
  if (param !== "") throw invalidParam("nothing");
  return { label, func: parameterless };
}

function volumePartial(name: string, ofPoints: SQL): PartialAggregate {
  return { name, fromPoints: ofPoints, fromChunk: sql.raw(`c.${name}`), pointColumns: ["volume"] };
}

const COUNT = { ...volumePartial("count", sql`count(*)`), reads: [], isHourly: true };
const MIN = { ...volumePartial("min", sql`min(p.volume)`), isHourly: true };
const MAX = { ...volumePartial("max", sql`max(p.volume)`), isHourly: true };
const SUM = { ...volumePartial("sum", sql`sum(p.volume)`), isHourly: true };
const EXACT_SUM = volumePartial("exact_sum", sql`sum(exact_volume(p.volume))`);
const EXACT_SQUARES = volumePartial("exact_squares", sql`sum(exact_square(p.volume))`);

/**
 * A volume behind its sample's place in the total order, as bytes that sort in that order.
 * They are spelt in hex, because Postgres before 18 has no `min` of bytes.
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
  fromChunk: volumeWithSortKey("c.first_at", "c.recorded_times[1]", "c.ids[1]", "c.volumes[1]"),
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

/** Doubles are fast. Decimals neither overflow nor lose small volumes beside large ones. */
export type Arithmetic = "doubles" | "decimals";

export interface Formula {
  partials: PartialAggregate[];
  /** An aggregate over the parts `part`. */
  value: SQL;
  /** Holds where `value` cannot be trusted, and decimals are needed. */
  needsDecimals?: SQL;
}

const TOTAL_COUNT = sql`sum(part.count::float8)`;
const EXACT_COUNT = sql`sum(part.count)`;

/** A chunk gave up on its sum, or volumes cancel each other so far that rounding shows. */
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
      const spread = sql`${EXACT_COUNT} * sum(part.exact_squares) - ${sum} * ${sum}`;
      const value = sql`sqrt(${spread}) / ${EXACT_COUNT}`;
      return { partials: [COUNT, EXACT_SUM, EXACT_SQUARES], value };
    }
    case "first":
      return { partials: [FIRST], value: sql`decode(min(part.first), 'hex')` };
    case "last":
      return { partials: [LAST], value: sql`decode(max(part.last), 'hex')` };
    case "cardinality":
      return { partials: [], value: sql.raw(`count(distinct s.${aggregate.field})`) };
    case "percentile": {
      // Each part is one sample here, so its least volume is its only one.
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

/** Tries doubles, and turns to decimals if a sum overflows or loses its digits. */
export async function readWithDecimalFallback<Row extends { any_doubt: boolean }>(
  database: Executor,
  query: (arithmetic: Arithmetic) => SQL,
): Promise<{ rows: Row[]; arithmetic: Arithmetic }> {
  try {
    const rows = await database.rows<Row>(query("doubles"));
    if (!rows.some((row) => row.any_doubt)) return { rows, arithmetic: "doubles" };
  } catch (error) {
    if (codeOf(error) !== SQLSTATE.numberOutOfRange) throw error;
  }
  return { rows: await database.rows<Row>(query("decimals")), arithmetic: "decimals" };
}

/** Reads the value of any formula. Null if it lies beyond the range of a double. */
export function decodeAggregateValue(value: unknown): number | null {
  const number = Buffer.isBuffer(value) ? value.readDoubleBE(value.length - 8) : Number(value);
  return Number.isFinite(number) ? number : null;
}
