/** Builds the single SQL statement for a statistics request. */
import { type SQL, sql } from "drizzle-orm";
import { list } from "../../db/records.ts";
import { DAY, HOUR, type Instant } from "../../model/instant.ts";
import type { Aggregate } from "./aggregates.ts";
import type { Arithmetic } from "./decimal-fallback.ts";
import { formulaOf } from "./formulas.ts";
import type { Grouping } from "./group-by.ts";
import { FIRST_AT, LAST_AT, matchingParts } from "./parts.ts";
import type { Selection } from "./selection.ts";

export interface StatisticsPlan {
  selection: Selection;
  /** The period in microseconds, or 0 for no periods. */
  period: bigint;
  /** The start of the first period. If undefined, the earliest matching sample is used. */
  origin: Instant | undefined;
  groupings: readonly Grouping[];
  aggregates: readonly Aggregate[];
}

export interface StatisticsRow {
  unit: string;
  period_start: Instant | null;
  first_at: Instant;
  last_at: Instant;
  [group: `group_${number}`]: string | null;
  [value: `value_${number}`]: unknown;
  /** This column and the next describe the whole result, so any one row is enough to read them. */
  total_rows: bigint;
  needs_decimals: boolean;
}

export function statisticsQuery(plan: StatisticsPlan, arithmetic: Arithmetic): SQL {
  const { selection, period, groupings, aggregates } = plan;
  const formulas = aggregates.map((aggregate) => formulaOf(aggregate, arithmetic));
  const origin =
    plan.origin === undefined ? sql`(select at from origin)` : sql`${plan.origin}::bigint`;

  const parts = matchingParts(selection, {
    partials: [...new Set([FIRST_AT, LAST_AT, ...formulas.flatMap(({ partials }) => partials)])],
    periodOf: period > 0n ? (time) => sql`(${time} - ${origin}) / ${period}` : undefined,
    alignment: alignmentOf(plan),
    byMetadata: groupings.some(({ isMetadata }) => isMetadata),
    bySample: aggregates.some(({ func }) => func === "percentile"),
  });
  const periodStart = period > 0n ? sql`${origin} + part.period * ${period}` : sql`null::bigint`;
  const keys = [
    sql`${periodStart} as period_start`,
    ...groupings.map(({ value }, index) => sql`${value} as ${sql.raw(`group_${index}`)}`),
    sql`s.unit`,
  ];
  const keyNumbers = sql.raw(keys.map((_key, index) => index + 1).join(", "));
  const values = formulas.map(({ value }, index) => sql`${value} as ${sql.raw(`value_${index}`)}`);
  const needsDecimals =
    formulas.find((formula) => formula.needsDecimals)?.needsDecimals ?? sql`false`;
  const hasEveryKey = groupings
    .filter(({ isMetadata }) => isMetadata)
    .map(({ value }) => sql` and ${value} is not null`);

  return sql`
    ${period > 0n && plan.origin === undefined ? withOrigin(selection) : undefined}
    select ${list(keys)}, min(part.first_at) as first_at, max(part.last_at) as last_at,
           ${list(values)}, count(*) over () as total_rows, bool_or(${needsDecimals}) over () as needs_decimals
    ${parts} ${sql.join(hasEveryKey)}
    group by ${keyNumbers}
    order by ${keyNumbers}`;
}

function alignmentOf({ period, origin }: StatisticsPlan): bigint | undefined {
  if (origin === undefined) return undefined;
  return [DAY, HOUR].find((unit) => period % unit === 0n && origin % unit === 0n);
}

function withOrigin(selection: Selection): SQL {
  return sql`with origin as materialized (
    select min(part.first_at) as at ${matchingParts(selection, { partials: [FIRST_AT] })}
  )`;
}
