/** Computes statistics: aggregates of samples by unit, group and period. */
import { sql } from "drizzle-orm";
import type { Reader } from "../../db/database.ts";
import { BATCH_ROWS, type Page } from "../../db/paging.ts";
import { invalid } from "../../model/errors.ts";
import type { Scope } from "../../model/identity.ts";
import { earliest, type Instant, latest, SECOND } from "../../model/instant.ts";
import type { Filter, Operator } from "../../query/filter.ts";
import { conjunctsOf } from "../../query/inspect.ts";
import type { Aggregate } from "./aggregates.ts";
import { readWithDecimalFallback } from "./decimal-fallback.ts";
import { decodeAggregateValue } from "./formulas.ts";
import type { Grouping } from "./group-by.ts";
import { selectSamples } from "./selection.ts";
import { type StatisticsPlan, type StatisticsRow, statisticsQuery } from "./statistics-query.ts";

export interface StatisticsRequest {
  filter: Filter;
  /** `filter` before `search_offset` widened it. Each `duration` is clamped to its time bounds. */
  requestedFilter: Filter;
  /** The period length, or 0 for no periods. */
  periodSeconds: number;
  groupings: readonly Grouping[];
  aggregates: readonly Aggregate[];
  maxRows: number;
}

export interface Statistics {
  unit: string;
  /** One value for each of the request's `groupings`. */
  groups: (string | null)[];
  /** One value for each of the request's `aggregates`. */
  values: (number | null)[];
  periodStart: Instant;
  periodEnd: Instant;
  /** The first and last sample time, clamped to the requested bounds. Null if all are outside. */
  duration: { start: Instant; end: Instant } | null;
}

/** A result with more rows than this is computed a second time and streamed. */
const MAX_BUFFERED_ROWS = 10_000;

export async function* readStatistics(
  reader: Reader,
  scope: Scope,
  request: StatisticsRequest,
): Page<Statistics> {
  const plan: StatisticsPlan = {
    selection: selectSamples(scope, request.filter),
    period: BigInt(request.periodSeconds) * SECOND,
    origin: timeBounds(request.filter).lower,
    groupings: request.groupings,
    aggregates: request.aggregates,
  };
  const bounds = timeBounds(request.requestedFilter);
  const batchOf = (rows: StatisticsRow[], isWholePage: boolean) => ({
    items: rows.map((row) => toStatistics(row, plan, bounds)),
    nextMarker: undefined,
    isWholePage,
  });

  const { rows, arithmetic } = await readWithDecimalFallback<StatisticsRow>(
    reader,
    (attempt) => sql`${statisticsQuery(plan, attempt)} limit ${MAX_BUFFERED_ROWS}`,
  );
  const totalRows = Number(rows[0]?.total_rows ?? 0);
  if (totalRows > request.maxRows) {
    throw invalid(
      `The result would have ${totalRows} rows, more than ${request.maxRows} ([limits] statistics_rows); use a longer period or fewer groups`,
    );
  }
  if (totalRows === rows.length) {
    yield batchOf(rows, true);
    return;
  }
  yield* reader.inSnapshot(async function* (snapshot) {
    const query = statisticsQuery(plan, arithmetic);
    for await (const batch of snapshot.batches<StatisticsRow>(query, BATCH_ROWS)) {
      yield batchOf(batch, false);
    }
  });
}

/** The tightest time bounds of a filter, whether inclusive or exclusive. */
interface TimeBounds {
  lower: Instant | undefined;
  upper: Instant | undefined;
}

function timeBounds(filter: Filter): TimeBounds {
  function tightest(operators: Operator[], pick: typeof latest): Instant | undefined {
    const times = conjunctsOf(filter).flatMap((part) => {
      if (part.kind !== "compare" || part.field.name !== "taken_at") return [];
      const isBound = operators.includes(part.operator);
      return isBound && part.literal.type === "datetime" ? [part.literal.value] : [];
    });
    return times.length > 0 ? times.reduce(pick) : undefined;
  }
  return { lower: tightest(["gt", "ge"], latest), upper: tightest(["lt", "le"], earliest) };
}

function toStatistics(row: StatisticsRow, plan: StatisticsPlan, bounds: TimeBounds): Statistics {
  const start = latest(row.first_at, bounds.lower ?? row.first_at);
  const end = earliest(row.last_at, bounds.upper ?? row.last_at);
  return {
    unit: row.unit,
    groups: plan.groupings.map((_grouping, index) => row[`group_${index}`] ?? null),
    values: plan.aggregates.map((_aggregate, index) => decodeAggregateValue(row[`value_${index}`])),
    periodStart: row.period_start ?? row.first_at,
    periodEnd: row.period_start === null ? row.last_at : row.period_start + plan.period,
    duration: start <= end ? { start, end } : null,
  };
}
