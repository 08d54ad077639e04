/**
 * The samples of a selection, summed up in parts. A part is some samples of one series that fall
 * into the same row of an answer: a whole chunk or an hour of one, which have stored summaries,
 * or else loose samples, which are added up here.
 */
import { type SQL, sql } from "drizzle-orm";
import { list } from "../../db/records.ts";
import { DAY, HOUR } from "../../model/instant.ts";
import { fieldNamesOf } from "../../query/inspect.ts";
import { chunksDuring, type PointColumn, type PointSource, pointsOfSeries } from "../points.ts";
import { joinMetadata } from "./matching.ts";
import { candidateSeries, conditionOf, type Selection, usesMetadata } from "./selection.ts";

/** A column of each part. */
export interface PartialAggregate {
  name: string;
  /** An aggregate over the samples `p`. */
  fromPoints: SQL;
  /** The same for the chunk `c`. */
  fromChunk: SQL;
  pointColumns: PointColumn[];
  /** `fromChunk` also works on the summary of an hour. */
  hasHourSummary?: boolean;
}

export const FIRST_AT: PartialAggregate = {
  name: "first_at",
  fromPoints: sql`min(p.taken_at)`,
  fromChunk: sql`c.first_at`,
  pointColumns: [],
  hasHourSummary: true,
};

export const LAST_AT: PartialAggregate = {
  name: "last_at",
  fromPoints: sql`max(p.taken_at)`,
  fromChunk: sql`c.last_at`,
  pointColumns: [],
  hasHourSummary: true,
};

export interface PartOptions {
  partials: readonly PartialAggregate[];
  /** The number of the period that a time lies in. Each part then has it as `period`. */
  periodOf?: ((time: SQL) => SQL) | undefined;
  /** Every period begins at a multiple of this: an hour, or a day. */
  alignment?: bigint | undefined;
  /** Each part has one metadata, as `m`. */
  byMetadata?: boolean;
  /** Each part is one sample. */
  bySample?: boolean;
}

/**
 * The `from` and `where` of a query for the parts `part` of the series `s`.
 * @param beside a table whose columns the selection compares with
 */
export function matchingParts(selection: Selection, options: PartOptions, valuesTable?: SQL): SQL {
  const byMetadata = options.byMetadata || selection.onMetadata.length > 0;
  const resolved = { ...options, byMetadata };
  const { whole, hourly, either } = summarizedChunks(selection, resolved);
  const chunks = sql`chunks c where ${chunksDuring(selection.range)}`;
  const sources = [
    rawParts(selection, resolved, either),
    whole && summaryParts(resolved, sql`${chunks} and ${whole}`),
    hourly && summaryParts(resolved, hourSummariesOf(sql`${chunks} and ${hourly}`)),
  ];
  return sql`
    from ${valuesTable && sql`${valuesTable} cross join`} series s
    cross join lateral (${sql.join(sources.filter(Boolean), sql` union all `)}) as part
    ${byMetadata ? joinMetadata("part") : undefined}
    where ${candidateSeries(selection)} and ${conditionOf(selection.onMetadata)}`;
}

/** Conditions for the chunks `c` that are one part, or one part an hour. */
function summarizedChunks(
  { range, onPoints }: Selection,
  { partials, periodOf, alignment, byMetadata, bySample }: PartOptions,
): { whole?: SQL; hourly?: SQL; either?: SQL | "all" } {
  if (onPoints.length > 0 || bySample) return {};
  const isSummaryUsable = sql`c.first_at >= ${range.start} and c.last_at < ${range.end}
    ${byMetadata ? sql`and c.metadata_ids is null` : undefined}`;
  if (!periodOf || alignment === DAY) {
    const isWholeDays = range.start % DAY === 0n && range.end % DAY === 0n;
    return { whole: isSummaryUsable, either: isWholeDays && !byMetadata ? "all" : isSummaryUsable };
  }

  const inOnePeriod = sql`${periodOf(sql`c.first_at`)} = ${periodOf(sql`c.last_at`)}`;
  const whole = sql`${isSummaryUsable} and ${inOnePeriod}`;
  if (alignment !== HOUR || !partials.every(({ hasHourSummary }) => hasHourSummary))
    return { whole, either: whole };
  return {
    whole,
    hourly: sql`${isSummaryUsable} and not ${inOnePeriod} and c.hour_ends is not null`,
    either: sql`${isSummaryUsable} and (${inOnePeriod} or c.hour_ends is not null)`,
  };
}

function summaryParts({ periodOf, byMetadata, partials }: PartOptions, summaries: SQL): SQL {
  const columns = [
    ...(periodOf ? [periodOf(sql`c.first_at`)] : []),
    ...(byMetadata ? [sql`c.last_metadata_id`] : []),
    ...partials.map((partial) => partial.fromChunk),
  ];
  return sql`select ${list(columns)} from ${summaries}`;
}

/** Each hour of some chunks, dressed as a chunk `c` of its own. */
function hourSummariesOf(chunks: SQL): SQL {
  // `|| '{}'` behind `offset 0` reads the times from storage once, and not for each subscript.
  return sql`(
    select last_metadata_id, sum, min, max, last - before as count,
           times[before + 1] as first_at, times[last] as last_at
    from (
      select last_metadata_id, times,
             unnest(0::smallint || trim_array(hour_ends, 1)) as before, unnest(hour_ends) as last,
             unnest(hour_sums) as sum, unnest(hour_mins) as min, unnest(hour_maxes) as max
      from (
        select last_metadata_id, hour_ends, hour_sums, hour_mins, hour_maxes, times || '{}' as times
        from ${chunks} offset 0
      ) as opened
    ) as hours
  ) as c`;
}

function rawParts(
  selection: Selection,
  options: PartOptions,
  skipChunks: PointSource["skipChunks"],
): SQL {
  const { range, onPoints, uuid } = selection;
  const keys = [
    ...(options.periodOf ? [sql`${options.periodOf(sql`p.taken_at`)} as period`] : []),
    ...(options.byMetadata ? [sql`p.metadata_id`] : []),
  ];
  const partials = options.partials.map(
    ({ fromPoints, name }) => sql`${fromPoints} as ${sql.raw(name)}`,
  );
  const groups = keys.map((_key, index) => sql.raw(String(index + 1)));
  if (options.bySample) groups.push(sql`p.taken_at, p.id`);

  const columns = columnsToRead(selection, options);
  return sql`
    select ${list([...keys, ...partials])}
    from (${pointsOfSeries({ columns, when: range, uuid, skipChunks })}) as p
    ${usesMetadata(onPoints) ? joinMetadata("p") : undefined}
    where ${conditionOf(onPoints)}
    ${groups.length > 0 ? sql`group by ${list(groups)}` : sql`having count(*) > 0`}`;
}

const COLUMNS_OF_FIELD: Record<string, PointColumn[]> = {
  volume: ["volume"],
  recorded_at: ["recorded_at"],
  message_id: ["id", "id_text"],
  metadata: ["metadata_id"],
};

function columnsToRead({ onPoints }: Selection, options: PartOptions): PointColumn[] {
  return [
    ...options.partials.flatMap((partial) => partial.pointColumns),
    ...onPoints.flatMap(fieldNamesOf).flatMap((name) => COLUMNS_OF_FIELD[name] ?? []),
    ...(options.byMetadata ? ["metadata_id" as const] : []),
    ...(options.bySample ? ["id" as const] : []),
  ];
}
