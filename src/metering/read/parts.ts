/**
 * The samples of a selection, summed up in parts. A part is some samples of one series that fall
 * into the same row of an answer: either a whole chunk, which gives its stored summary, or loose
 * samples, which are added up here.
 */
import { type SQL, sql } from "drizzle-orm";
import { list } from "../../db/records.ts";
import { fieldNamesOf } from "../../query/filter.ts";
import { chunksDuring, type PointColumn, pointsOfSeries } from "../points.ts";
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
}

export const FIRST_AT: Figure = {
  name: "first_at",
  ofPoints: sql`min(p.taken_at)`,
  ofChunk: sql`c.first_at`,
  reads: [],
};

export const LAST_AT: Figure = {
  name: "last_at",
  ofPoints: sql`max(p.taken_at)`,
  ofChunk: sql`c.last_at`,
  reads: [],
};

export interface Partition {
  figures: readonly Figure[];
  /** The number of the period that a time lies in. Each part then has it as `period`. */
  periodOf?: ((time: SQL) => SQL) | undefined;
  /** Each part has one metadata, as `m`. */
  byMetadata?: boolean;
  /** Each part is one sample. */
  bySample?: boolean;
}

/** The `from` and `where` of a query for the parts `part` of the series `s`. */
export function matchingParts(selection: Selection, partition: Partition): SQL {
  const byMetadata = partition.byMetadata || selection.onMetadata.length > 0;
  const split = { ...partition, byMetadata };
  const whole = wholeChunks(selection, split);
  return sql`
    from series s
    cross join lateral (
      ${looseParts(selection, split, whole)}
      ${whole && sql`union all ${summaryParts(selection, split, whole)}`}
    ) as part
    ${byMetadata ? joinMetadata("part") : undefined}
    where ${candidateSeries(selection)} and ${conditionOf(selection.onMetadata)}`;
}

/** Holds for the chunks `c` that are one part. Undefined if none can be. */
function wholeChunks({ range, onPoints }: Selection, partition: Partition): SQL | undefined {
  if (onPoints.length > 0 || partition.bySample) return undefined;
  const { periodOf, byMetadata } = partition;
  return sql`c.first_at >= ${range.start} and c.last_at < ${range.end}
    ${periodOf && sql`and ${periodOf(sql`c.first_at`)} = ${periodOf(sql`c.last_at`)}`}
    ${byMetadata ? sql`and c.metadata_ids is null` : undefined}`;
}

function summaryParts({ range }: Selection, partition: Partition, whole: SQL): SQL {
  const columns = [
    ...(partition.periodOf ? [partition.periodOf(sql`c.first_at`)] : []),
    ...(partition.byMetadata ? [sql`c.last_metadata_id`] : []),
    ...partition.figures.map((figure) => figure.ofChunk),
  ];
  return sql`select ${list(columns)} from chunks c where ${chunksDuring(range)} and ${whole}`;
}

function looseParts(selection: Selection, partition: Partition, whole: SQL | undefined): SQL {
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
    from (${pointsOfSeries({ columns, when: range, uuid, except: whole })}) as p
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
