/**
 * The samples of a selection, summed up in parts. A part is some samples of one series that fall
 * into the same row of an answer: a whole chunk or an hour of one, which have stored summaries,
 * or else loose samples, which are added up here.
 */
import { type SQL, sql } from "drizzle-orm";
import { list } from "../../db/records.ts";
import { DAY, HOUR } from "../../model/instant.ts";
import { fieldNamesOf } from "../../query/filter.ts";
import { chunksDuring, type PointColumn, type PointSource, pointsOfSeries } from "../points.ts";
import { joinMetadata } from "./matching.ts";
import { candidateSeries, conditionOf, namesMetadata, type Selection } from "./selection.ts";

/** A column of each part. */
export interface Figure {
  name: string;
  /** An aggregate over the samples `p`. */
  ofPoints: SQL;
  /** The same for the chunk `c`. */
  ofChunk: SQL;
  reads: PointColumn[];
  /** `ofChunk` also works on the summary of an hour. */
  isHourly?: boolean;
}

export const FIRST_AT: Figure = {
  name: "first_at",
  ofPoints: sql`min(p.taken_at)`,
  ofChunk: sql`c.first_at`,
  reads: [],
  isHourly: true,
};

export const LAST_AT: Figure = {
  name: "last_at",
  ofPoints: sql`max(p.taken_at)`,
  ofChunk: sql`c.last_at`,
  reads: [],
  isHourly: true,
};

export interface Partition {
  figures: readonly Figure[];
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
export function matchingParts(selection: Selection, partition: Partition, beside?: SQL): SQL {
  const byMetadata = partition.byMetadata || selection.onMetadata.length > 0;
  const split = { ...partition, byMetadata };
  const { whole, hourly, either } = summarisedChunks(selection, split);
  const chunks = sql`chunks c where ${chunksDuring(selection.range)}`;
  const sources = [
    looseParts(selection, split, either),
    whole && summaryParts(split, sql`${chunks} and ${whole}`),
    hourly && summaryParts(split, hoursOf(sql`${chunks} and ${hourly}`)),
  ];
  return sql`
    from ${beside && sql`${beside} cross join`} series s
    cross join lateral (${sql.join(sources.filter(Boolean), sql` union all `)}) as part
    ${byMetadata ? joinMetadata("part") : undefined}
    where ${candidateSeries(selection)} and ${conditionOf(selection.onMetadata)}`;
}

/** Conditions for the chunks `c` that are one part, or one part an hour. */
function summarisedChunks(
  { range, onPoints }: Selection,
  { figures, periodOf, alignment, byMetadata, bySample }: Partition,
): { whole?: SQL; hourly?: SQL; either?: SQL | "all" } {
  if (onPoints.length > 0 || bySample) return {};
  const uniform = sql`c.first_at >= ${range.start} and c.last_at < ${range.end}
    ${byMetadata ? sql`and c.metadata_ids is null` : undefined}`;
  if (!periodOf || alignment === DAY) {
    const isWholeDays = range.start % DAY === 0n && range.end % DAY === 0n;
    return { whole: uniform, either: isWholeDays && !byMetadata ? "all" : uniform };
  }

  const inOnePeriod = sql`${periodOf(sql`c.first_at`)} = ${periodOf(sql`c.last_at`)}`;
  const whole = sql`${uniform} and ${inOnePeriod}`;
  if (alignment !== HOUR || !figures.every(({ isHourly }) => isHourly))
    return { whole, either: whole };
  return {
    whole,
    hourly: sql`${uniform} and not ${inOnePeriod} and c.hour_ends is not null`,
    either: sql`${uniform} and (${inOnePeriod} or c.hour_ends is not null)`,
  };
}

function summaryParts({ periodOf, byMetadata, figures }: Partition, summaries: SQL): SQL {
  const columns = [
    ...(periodOf ? [periodOf(sql`c.first_at`)] : []),
    ...(byMetadata ? [sql`c.last_metadata_id`] : []),
    ...figures.map((figure) => figure.ofChunk),
  ];
  return sql`select ${list(columns)} from ${summaries}`;
}

/** Each hour of some chunks, dressed as a chunk `c` of its own. */
function hoursOf(chunks: SQL): SQL {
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

function looseParts(
  selection: Selection,
  partition: Partition,
  except: PointSource["except"],
): SQL {
  const { range, onPoints, uuid } = selection;
  const keys = [
    ...(partition.periodOf ? [sql`${partition.periodOf(sql`p.taken_at`)} as period`] : []),
    ...(partition.byMetadata ? [sql`p.metadata_id`] : []),
  ];
  const figures = partition.figures.map(
    ({ ofPoints, name }) => sql`${ofPoints} as ${sql.raw(name)}`,
  );
  const groups = keys.map((_key, index) => sql.raw(String(index + 1)));
  if (partition.bySample) groups.push(sql`p.taken_at, p.id`);

  const columns = columnsToRead(selection, partition);
  return sql`
    select ${list([...keys, ...figures])}
    from (${pointsOfSeries({ columns, when: range, uuid, except })}) as p
    ${namesMetadata(onPoints) ? joinMetadata("p") : undefined}
    where ${conditionOf(onPoints)}
    ${groups.length > 0 ? sql`group by ${list(groups)}` : sql`having count(*) > 0`}`;
}

const COLUMNS_OF_FIELD: Record<string, PointColumn[]> = {
  volume: ["volume"],
  recorded_at: ["recorded_at"],
  message_id: ["id", "id_text"],
  metadata: ["metadata_id"],
};

function columnsToRead({ onPoints }: Selection, partition: Partition): PointColumn[] {
  return [
    ...partition.figures.flatMap((figure) => figure.reads),
    ...onPoints.flatMap(fieldNamesOf).flatMap((name) => COLUMNS_OF_FIELD[name] ?? []),
    ...(partition.byMetadata ? ["metadata_id" as const] : []),
    ...(partition.bySample ? ["id" as const] : []),
  ];
}
