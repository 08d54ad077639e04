/** The aggregate functions of statistics: what each needs from a part, and how parts combine. */
import { type SQL, sql } from "drizzle-orm";
import { SQLSTATE } from "../../db/errors.ts";
import type { Executor } from "../../db/statements.ts";
import { codeOf, invalid, quote } from "../../model/errors.ts";
import { ALL_TIME } from "../../model/instant.ts";
import { parseDecimal } from "../../model/spellings.ts";
import type { Figure } from "./parts.ts";

export const STANDARD_FUNCTIONS = ["count", "sum", "min", "max", "avg"] as const;
const PLAIN_FUNCTIONS = [...STANDARD_FUNCTIONS, "stddev", "first", "last"] as const;
export const FUNCTIONS = [...PLAIN_FUNCTIONS, "cardinality", "percentile"] as const;
const COUNTABLE_FIELDS = ["resource_id", "project_id", "user_id"] as const;

/** `label` is `func` or `func/param`, as it was asked for. */
export type Aggregate = { label: string } & (
  | { func: (typeof PLAIN_FUNCTIONS)[number] }
  | { func: "cardinality"; field: (typeof COUNTABLE_FIELDS)[number] }
  | { func: "percentile"; percent: number }
);

/** An empty `param` is none. */
export function parseAggregate(func: string, param: string): Aggregate {
  const label = param === "" ? func : `${func}/${param}`;
  const refuse = (expected: string) =>
    invalid(`The aggregate ${func} takes ${expected} as its param, not ${quote(param)}`);

  if (func === "cardinality") {
    const field = COUNTABLE_FIELDS.find((known) => known === param);
    if (!field) throw refuse(`one of ${COUNTABLE_FIELDS.join(", ")}`);
    return { label, func, field };
  }
  if (func === "percentile") {
    const percent = parseDecimal(param);
    if (percent === undefined || percent < 0 || percent > 100)
      throw refuse("a number from 0 to 100");
    return { label, func, percent };
  }
  const plain = PLAIN_FUNCTIONS.find((known) => known === func);
  if (!plain) {
    throw invalid(`The aggregate ${quote(func)} is unknown; use one of ${FUNCTIONS.join(", ")}`);
  }
  if (param !== "") throw refuse("nothing");
  return { label, func: plain };
}

function volumeFigure(name: string, ofPoints: SQL): Figure {
  return { name, ofPoints, ofChunk: sql.raw(`c.${name}`), reads: ["volume"] };
}

const COUNT = { ...volumeFigure("count", sql`count(*)`), reads: [], isHourly: true };
const MIN = { ...volumeFigure("min", sql`min(p.volume)`), isHourly: true };
const MAX = { ...volumeFigure("max", sql`max(p.volume)`), isHourly: true };
const SUM = { ...volumeFigure("sum", sql`sum(p.volume)`), isHourly: true };
const EXACT_SUM = volumeFigure("exact_sum", sql`sum(exact_volume(p.volume))`);
const EXACT_SQUARES = volumeFigure("exact_squares", sql`sum(exact_square(p.volume))`);

/**
 * A volume behind its sample's place in the total order, as bytes that sort in that order.
 * They are spelt in hex, because Postgres before 18 has no `min` of bytes.
 */
function placed(takenAt: string, recordedAt: string, id: string, volume: string): SQL {
  const positive = (time: string) => `int8send(${time} + ${-ALL_TIME.start})`;
  const parts = [
    positive(takenAt),
    positive(recordedAt),
    `uuid_send(${id})`,
    `float8send(${volume})`,
  ];
  return sql.raw(`encode(${parts.join(" || ")}, 'hex') collate "C"`);
}

const PLACED_POINT = placed("p.taken_at", "p.recorded_at", "p.id", "p.volume");
const FIRST: Figure = {
  name: "first",
  ofPoints: sql`min(${PLACED_POINT})`,
  ofChunk: placed("c.first_at", "c.recorded_times[1]", "c.ids[1]", "c.volumes[1]"),
  reads: ["recorded_at", "id", "volume"],
};
const LAST: Figure = {
  name: "last",
  ofPoints: sql`max(${PLACED_POINT})`,
  ofChunk: placed("c.last_at", "c.last_recorded_at", "c.last_id", "c.volumes[c.count]"),
  reads: ["recorded_at", "id", "volume"],
};

/** Doubles are fast. Decimals neither overflow nor lose small volumes beside large ones. */
export type Arithmetic = "doubles" | "decimals";

export interface Formula {
  figures: Figure[];
  /** An aggregate over the parts `part`. */
  value: SQL;
  /** Holds where `value` cannot be trusted, and decimals are needed. */
  doubt?: SQL;
}

const TOTAL_COUNT = sql`sum(part.count::float8)`;
const EXACT_COUNT = sql`sum(part.count)`;

/** A chunk gave up on its sum, or volumes cancel each other so far that rounding shows. */
const SUM_IS_DOUBTFUL = sql`(
  sum(part.sum) = 'NaN' or (
    min(part.min) < 0 and max(part.max) > 0
    and abs(sum(part.sum)) / ${TOTAL_COUNT} < greatest(-min(part.min), max(part.max)) * 1e-6
  )
)`;

export function formulaOf(aggregate: Aggregate, arithmetic: Arithmetic): Formula {
  switch (aggregate.func) {
    case "count":
      return { figures: [COUNT], value: TOTAL_COUNT };
    case "min":
      return { figures: [MIN], value: sql`min(part.min)` };
    case "max":
      return { figures: [MAX], value: sql`max(part.max)` };
    case "sum":
      return sumOver(sql`1`, sql`1`, arithmetic);
    case "avg":
      return sumOver(TOTAL_COUNT, EXACT_COUNT, arithmetic);
    case "stddev": {
      const sum = sql`sum(part.exact_sum)`;
      const spread = sql`${EXACT_COUNT} * sum(part.exact_squares) - ${sum} * ${sum}`;
      const value = sql`sqrt(${spread}) / ${EXACT_COUNT}`;
      return { figures: [COUNT, EXACT_SUM, EXACT_SQUARES], value };
    }
    case "first":
      return { figures: [FIRST], value: sql`decode(min(part.first), 'hex')` };
    case "last":
      return { figures: [LAST], value: sql`decode(max(part.last), 'hex')` };
    case "cardinality":
      return { figures: [], value: sql.raw(`count(distinct s.${aggregate.field})`) };
    case "percentile": {
      // Each part is one sample here, so its least volume is its only one.
      const fraction = aggregate.percent / 100;
      const value = sql`percentile_cont(${fraction}::float8) within group (order by part.min)`;
      return { figures: [MIN], value };
    }
  }
}

function sumOver(divisor: SQL, exactDivisor: SQL, arithmetic: Arithmetic): Formula {
  if (arithmetic === "decimals") {
    return { figures: [COUNT, EXACT_SUM], value: sql`sum(part.exact_sum) / ${exactDivisor}` };
  }
  const value = sql`sum(part.sum) / ${divisor}`;
  return { figures: [COUNT, SUM, MIN, MAX], value, doubt: SUM_IS_DOUBTFUL };
}

/** Tries doubles, and turns to decimals if a sum overflows or loses its digits. */
export async function readExactly<Row extends { any_doubt: boolean }>(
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
export function readValue(value: unknown): number | null {
  const number = Buffer.isBuffer(value) ? value.readDoubleBE(value.length - 8) : Number(value);
  return Number.isFinite(number) ? number : null;
}
