/**
 * How far back a list must read to fill its page with the newest samples. A wrong guess here costs
 * time and nothing else: each query takes all that matches from some instant on.
 */
import { type SQL, sql } from "drizzle-orm";
import type { Executor } from "../../db/statements.ts";
import {
  ALL_TIME,
  DAY,
  earliest,
  HOUR,
  type Instant,
  latest,
  MINUTE,
} from "../../model/instant.ts";
import { requiredText } from "../../query/filter.ts";
import { meterHashOf } from "../hashes.ts";
import {
  chunksDuring,
  FRESH_OF_SERIES,
  INDEXED_FIRST_TIME,
  INDEXED_TIME,
  within,
} from "../points.ts";
import { matchingSamples, samplesByTime } from "./matching.ts";
import { candidateSeries, type Selection } from "./selection.ts";

/** Each `yield` is told how many rows were found. */
type Queries = AsyncGenerator<SQL, void, number>;

/** Queries for `columns` of ever more samples, the last of them for all. */
export async function* reachBack(
  database: Executor,
  selection: Selection,
  columns: SQL,
  wanted: number,
): Queries {
  const ofFresh = freshConditionOf(selection);
  if (ofFresh) yield* throughTime(database, selection, ofFresh, columns, wanted);
  yield* throughSeries(database, selection, columns, wanted);
}

/** For the fresh samples `p`. Undefined unless the selection asks for nothing but a meter and a time. */
function freshConditionOf({ onSeries, onMetadata, onPoints }: Selection): SQL | undefined {
  const [only, ...others] = [...onSeries, ...onMetadata, ...onPoints];
  if (!only) return sql`true`;
  const meter = others.length === 0 ? requiredText(only, "meter") : undefined;
  return meter === undefined ? undefined : sql`p.meter_hash = ${meterHashOf(meter)}`;
}

/** Spares a search in each series. It keeps to the last hour of fresh samples, and to days without chunks. */
async function* throughTime(
  database: Executor,
  selection: Selection,
  ofFresh: SQL,
  columns: SQL,
  wanted: number,
): Queries {
  const { range } = selection;
  const inRange = sql`fresh_samples p where ${within(INDEXED_TIME, range)}`;
  const lastHour = sql`(select max(${INDEXED_TIME}) from ${inRange}) - ${HOUR}`;
  const afterChunks = sql`(
    select day_of(max(${INDEXED_FIRST_TIME})) + ${DAY} from chunks where ${INDEXED_FIRST_TIME} < ${range.end}
  )`;
  for (let skipped = wanted; skipped <= MOST_SKIPPED; skipped *= 8) {
    const [oldest] = await database.rows<{ taken_at: Instant }>(sql`
      select taken_at from ${inRange} and ${ofFresh}
        and ${INDEXED_TIME} >= greatest(${lastHour}, ${afterChunks})
      order by ${INDEXED_TIME} desc offset ${skipped} limit 1`);
    if (!oldest) return;
    yield samplesByTime(selection, ofFresh, columns, { ...range, start: oldest.taken_at });
  }
}

const MOST_SKIPPED = 100_000;

async function* throughSeries(
  database: Executor,
  selection: Selection,
  columns: SQL,
  wanted: number,
): Queries {
  const { start, end } = selection.range;
  const survey = await surveySeries(database, selection, end);
  const narrowed = { ...selection, seriesIds: survey.ids ?? undefined };
  let reach = firstReach(survey, selection, wanted);
  let from = survey.newest;
  let found = 0;
  for (;;) {
    const reached = from === null ? start : latest(from - reach, start);
    const foundNow =
      yield sql`select ${columns} ${matchingSamples(narrowed, { start: reached, end })}`;
    if (reached === start) return;
    const isInGap = foundNow === found;
    from = isInGap ? (await surveySeries(database, narrowed, reached)).newest : reached;
    if (from === null) return;
    found = foundNow;
    reach *= growthFactor(found, wanted);
  }
}

interface Survey {
  /** Roughly. Null if there is no sample. */
  newest: Instant | null;
  /** Of all the series together, of late. */
  samplesAMinute: number | null;
  /** The series, if it took a look at their metadata to find them and they are few. */
  ids: bigint[] | null;
}

const FEW_SERIES = sql.raw("1000");
const USUAL_SPACING = 10n * MINUTE;

async function surveySeries(
  database: Executor,
  selection: Selection,
  before: Instant,
): Promise<Survey> {
  const ids =
    selection.onMetadata.length > 0
      ? sql`case when count(*) <= ${FEW_SERIES} then array_agg(s.id) end`
      : sql`null`;
  const [survey] = await database.rows<Survey>(sql`
    select max(greatest(recent.newest, case when s.last_sealed_at >= ${before} then (
             select least(last_at, ${before - 1n}) from chunks c
             where ${chunksDuring({ start: ALL_TIME.start, end: before })}
             order by last_at desc limit 1
           ) else s.last_sealed_at end)) as newest,
           sum(${Number(MINUTE)}::float8 / coalesce(nullif(recent.spacing, 0), ${USUAL_SPACING})) as "samplesAMinute",
           ${ids} as ids
    from series s cross join lateral (
      select max(taken_at) as newest, (max(taken_at) - min(taken_at)) / nullif(count(*) - 1, 0) as spacing
      from (
        select taken_at from ${FRESH_OF_SERIES} and taken_at < ${before} order by taken_at desc limit 4
      ) as last
    ) as recent
    where ${candidateSeries(selection)}`);
  return survey ?? { newest: null, samplesAMinute: null, ids: null };
}

const LONGEST_FIRST_REACH = 3n * DAY;

function firstReach({ samplesAMinute }: Survey, { onPoints }: Selection, wanted: number): bigint {
  const toRead = wanted * (onPoints.length > 0 ? 16 : 1.5);
  const minutes = Math.ceil(toRead / (samplesAMinute || 1));
  return earliest(BigInt(minutes) * MINUTE, LONGEST_FIRST_REACH);
}

/** Enough to fill the page, and half as much again, if samples are as dense as so far. */
function growthFactor(found: number, wanted: number): bigint {
  if (found === 0) return 16n;
  return BigInt(Math.min(64, Math.ceil((1.5 * wanted) / found)));
}
