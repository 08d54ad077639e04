/**
 * Reduces the samples of a selection to "parts", the rows that statistics are computed from. A part
 * is a set of samples of one series that all belong to the same result row, with partial aggregates
 * such as their count and sum. It comes from one of three sources, cheapest first:
 *
 * 1. the stored summary of a whole chunk;
 * 2. the stored summary of one hour of a chunk;
 * 3. raw samples, fresh or unpacked from a chunk, which are aggregated here.
 *
 * For example, take the average from Monday 12:00 until now, on Wednesday. Monday's chunk is partly
 * out of range, so it is unpacked. Tuesday's chunk is one part, or 24 parts if the period is an
 * hour. Wednesday's samples are fresh, so they are read raw. `formulas.ts` then combines the parts
 * as `sum(part.sum) / sum(part.count)`.
 *
 * A "point" is a sample as a row, whether it is fresh or unpacked from a chunk. The SQL fragments
 * share these aliases: `s` for a series, `c` for a chunk, `p` for a point and `m` for metadata.
 */
import { type SQL, sql } from "drizzle-orm";
import { list } from "../../db/records.ts";
import { DAY, HOUR } from "../../model/instant.ts";
import { fieldNamesOf } from "../../query/inspect.ts";
import { chunksDuring, type PointColumn, type PointSource, pointsOfSeries } from "../points.ts";
import { joinMetadata } from "./matching.ts";
import { candidateSeries } from "./metadata-precheck.ts";
import { conditionOf, type Selection, usesMetadata } from "./selection.ts";

/** A value that is computed for each part, and becomes its column `name`. */
export interface PartialAggregate {
  name: string;
  /** Computes the value as an aggregate over the raw samples `p`. */
  fromPoints: SQL;
  /** Reads the value from the summary of the chunk `c`. */
  fromChunk: SQL;
  /** The columns of `p` that `fromPoints` reads, apart from `taken_at`. */
  pointColumns: PointColumn[];
  /** True if `fromChunk` also works on an hour summary. */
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
  /** Maps a time to its period number, which becomes the column `period` of each part. */
  periodOf?: ((time: SQL) => SQL) | undefined;
  /** `HOUR` or `DAY`, if every period starts at a multiple of that unit. */
  alignment?: bigint | undefined;
  /** Splits parts by metadata, and joins each part's metadata as `m`. */
  byMetadata?: boolean;
  /** Makes each sample a part of its own. */
  bySample?: boolean;
}

/**
 * Builds the `from` and `where` clauses of a query over the matching parts, aliased as `part`.
 * @param valuesTable a table to cross join, whose columns the selection's conditions refer to
 */
export function matchingParts(selection: Selection, options: PartOptions, valuesTable?: SQL): SQL {
  const byMetadata = options.byMetadata || selection.onMetadata.length > 0;
  const resolved = { ...options, byMetadata };
  const { whole, hourly, skipChunks } = summaryConditions(selection, resolved);
  const chunks = sql`chunks c where ${chunksDuring(selection.range)}`;
  const sources = [
    rawParts(selection, resolved, skipChunks),
    whole && summaryParts(resolved, sql`${chunks} and ${whole}`),
    hourly && summaryParts(resolved, hourSummariesOf(sql`${chunks} and ${hourly}`)),
  ];
  return sql`
    from ${valuesTable && sql`${valuesTable} cross join`} series s
    cross join lateral (${sql.join(sources.filter(Boolean), sql` union all `)}) as part
    ${byMetadata ? joinMetadata("part") : undefined}
    where ${candidateSeries(selection)} and ${conditionOf(selection.onMetadata)}`;
}

/**
 * Builds the conditions for chunks `c` whose summaries can be used: `whole` for the chunk summary,
 * and `hourly` for the hour summaries. `skipChunks` matches the chunks that meet either condition,
 * which need not be unpacked. It is "all" if no chunk has to be unpacked.
 */
function summaryConditions(
  { range, onPoints }: Selection,
  { partials, periodOf, alignment, byMetadata, bySample }: PartOptions,
): { whole?: SQL; hourly?: SQL; skipChunks?: SQL | "all" } {
  if (onPoints.length > 0 || bySample) return {};
  // `metadata_ids` is null if all the samples of the chunk have the same metadata.
  const isSummaryUsable = sql`c.first_at >= ${range.start} and c.last_at < ${range.end}
    ${byMetadata ? sql`and c.metadata_ids is null` : undefined}`;
  if (!periodOf || alignment === DAY) {
    const isWholeDays = range.start % DAY === 0n && range.end % DAY === 0n;
    return {
      whole: isSummaryUsable,
      skipChunks: isWholeDays && !byMetadata ? "all" : isSummaryUsable,
    };
  }

  const inOnePeriod = sql`${periodOf(sql`c.first_at`)} = ${periodOf(sql`c.last_at`)}`;
  const whole = sql`${isSummaryUsable} and ${inOnePeriod}`;
  if (alignment !== HOUR || !partials.every(({ hasHourSummary }) => hasHourSummary))
    return { whole, skipChunks: whole };
  return {
    whole,
    hourly: sql`${isSummaryUsable} and not ${inOnePeriod} and c.hour_ends is not null`,
    skipChunks: sql`${isSummaryUsable} and (${inOnePeriod} or c.hour_ends is not null)`,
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

/** Expands chunks into one row for each hour, with the column names and alias `c` of a chunk. */
function hourSummariesOf(chunks: SQL): SQL {
  // `hour_ends` holds the position in `times` of each hour's last sample. Shifting that array by
  // one gives `previous_last`, so an hour's samples are at `previous_last + 1` to `last`.
  //
  // Appending an empty array, behind the optimization fence `offset 0`, makes Postgres decompress
  // (detoast) `times` once, and not for each subscript.
  return sql`(
    select last_metadata_id, sum, min, max, last - previous_last as count,
           times[previous_last + 1] as first_at, times[last] as last_at
    from (
      select last_metadata_id, times,
             unnest(0::smallint || trim_array(hour_ends, 1)) as previous_last,
             unnest(hour_ends) as last,
             unnest(hour_sums) as sum, unnest(hour_mins) as min, unnest(hour_maxes) as max
      from (
        select last_metadata_id, hour_ends, hour_sums, hour_mins, hour_maxes, times || '{}' as times
        from ${chunks} offset 0
      ) as detoasted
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
