/**
 * Chooses how far back a newest-first list of samples must read to fill its page. Sorting all
 * matching samples would be too slow, so this module yields queries over wider and wider time
 * ranges, and `db/paging.ts` runs them until one returns enough rows.
 *
 * For example, a page needs 100 samples from 10 series that each get a sample a minute. The first
 * query reads the last 15 minutes, which includes a margin of 50%. If it finds only 50 rows, the
 * next query goes back a further 45 minutes.
 *
 * A bad estimate only costs time. Each query returns every matching sample from some instant on, so
 * its newest rows are always the right ones.
 */
import { type SQL, sql } from "drizzle-orm";
import type { Executor } from "../../db/statements.ts";
import {
  ALL_TIME,
  DAY,
  earliest,
  floorTo,
  HOUR,
  type Instant,
  latest,
  MINUTE,
} from "../../model/instant.ts";
import { requiredText } from "../../query/inspect.ts";
import { meterHashOf } from "../hashes.ts";
import { chunksDuring, endOfSealedDays, FRESH_OF_SERIES, INDEXED_TIME, within } from "../points.ts";
import { matchingSamples, samplesByTime } from "./matching.ts";
import { candidateSeries, precheckedResources } from "./metadata-precheck.ts";
import { type Selection, selectedSeries } from "./selection.ts";

/** Each `yield` receives the number of rows that the yielded query found. */
type CandidateQueries = AsyncGenerator<SQL, void, number>;

/**
 * Yields queries for `columns` over growing time ranges. The last one covers all matches. The index
 * on time is tried first where it applies, and estimates from the sample rate take over after it.
 */
export async function* widenTimeRange(
  database: Executor,
  selection: Selection,
  columns: SQL,
  rowsNeeded: number,
): CandidateQueries {
  const freshCondition = freshConditionOf(selection);
  if (freshCondition)
    yield* widenByTimeIndex(database, selection, freshCondition, columns, rowsNeeded);
  yield* widenByDensity(database, selection, columns, rowsNeeded);
}

/**
 * Translates the selection into a condition on the fresh samples `p` that the index on time can
 * check. Returns undefined if the selection filters on anything but a meter and the time.
 */
function freshConditionOf({ onSeries, onMetadata, onPoints }: Selection): SQL | undefined {
  const [only, ...others] = [...onSeries, ...onMetadata, ...onPoints];
  if (!only) return sql`true`;
  const meter = others.length === 0 ? requiredText(only, "meter") : undefined;
  return meter === undefined ? undefined : sql`p.meter_hash = ${meterHashOf(meter)}`;
}

/**
 * Starts each range at the Nth newest fresh sample, where N grows eightfold with each query. The
 * index on time finds that sample without a search in each series. The ranges stay within an hour
 * of the newest fresh sample, and after the last day that has chunks.
 */
async function* widenByTimeIndex(
  database: Executor,
  selection: Selection,
  freshCondition: SQL,
  columns: SQL,
  rowsNeeded: number,
): CandidateQueries {
  const { range } = selection;
  const inRange = sql`fresh_samples p where ${within(INDEXED_TIME, range)}`;
  const lastHour = sql`(select max(${INDEXED_TIME}) from ${inRange}) - ${HOUR}`;
  const sealedUntil = sql`(${endOfSealedDays(range.end)})`;
  for (let offset = rowsNeeded; offset <= MAX_OFFSET; offset *= 8) {
    const [oldest] = await database.rows<{ taken_at: Instant }>(sql`
      select taken_at from ${inRange} and ${freshCondition}
        and ${INDEXED_TIME} >= greatest(${lastHour}, ${sealedUntil})
      order by ${INDEXED_TIME} desc offset ${offset} limit 1`);
    if (!oldest) return;
    yield samplesByTime(selection, freshCondition, columns, { ...range, start: oldest.taken_at });
  }
}

const MAX_OFFSET = 100_000;

/** Estimates each range from the recent sample rate, and skips over gaps without samples. */
async function* widenByDensity(
  database: Executor,
  selection: Selection,
  columns: SQL,
  rowsNeeded: number,
): CandidateQueries {
  const { start, end } = selection.range;
  const estimate = await estimateSeries(database, selection, end);
  const { ids, shards } = estimate;
  if (ids?.length === 0) return;
  const narrowed = { ...selection, knownSeries: ids && shards ? { ids, shards } : undefined };
  let lookback = initialLookback(estimate, selection, rowsNeeded);
  let from = estimate.newest;
  let found = 0;
  for (;;) {
    const rangeStart = from === null ? start : latest(startOfLookback(from, lookback), start);
    const foundNow =
      yield sql`select ${columns} ${matchingSamples(narrowed, { start: rangeStart, end })}`;
    if (rangeStart === start) return;
    // If widening found nothing new, the next range is measured from the next older sample.
    const isInGap = foundNow === found;
    from = isInGap ? (await estimateSeries(database, narrowed, rangeStart)).newest : rangeStart;
    if (from === null) return;
    found = foundNow;
    lookback *= growthFactor(found, rowsNeeded);
  }
}

/** A chunk is unpacked whole, so a range that would barely enter a day stops at midnight. */
function startOfLookback(from: Instant, lookback: bigint): Instant {
  const start = from - lookback;
  const midnight = floorTo(start, DAY) + DAY;
  return midnight - start < lookback / 4n ? midnight : start;
}

interface SeriesEstimate {
  /** The approximate time of the newest sample, or null if there is no sample. */
  newest: Instant | null;
  /** The recent sample rate of all the series together. */
  samplesPerMinute: number | null;
  /**
   * The ids of the series, so that later queries need not search for them again. It is null if the
   * filter has no condition on metadata, or if there are more than `MAX_SERIES_IDS`.
   */
  ids: bigint[] | null;
  /** The shards of those series. */
  shards: number[] | null;
}

const MAX_SERIES_IDS = sql.raw("1000");
const DEFAULT_SAMPLE_INTERVAL = 10n * MINUTE;

/**
 * Estimates where the selected series end before the time `before`, and how dense they are there.
 * The rate of a series comes from the spacing of its last four fresh samples, or else from
 * `DEFAULT_SAMPLE_INTERVAL`.
 */
async function estimateSeries(
  database: Executor,
  selection: Selection,
  before: Instant,
): Promise<SeriesEstimate> {
  const listOf = (column: SQL) =>
    selection.onMetadata.length > 0
      ? sql`case when count(*) <= ${MAX_SERIES_IDS} then coalesce(array_agg(${column}), '{}') end`
      : sql`null`;
  const [estimate] = await database.rows<SeriesEstimate>(sql`
    select max(greatest(recent.newest, ${newestSealedTime(before)})) as newest,
           sum(${Number(MINUTE)}::float8 / coalesce(nullif(recent.spacing, 0), ${DEFAULT_SAMPLE_INTERVAL})) as "samplesPerMinute",
           ${listOf(sql`s.id`)} as ids, ${listOf(sql`s.shard`)} as shards
    from (${precheckedSeries(selection)}) as s cross join lateral (
      select max(taken_at) as newest, (max(taken_at) - min(taken_at)) / nullif(count(*) - 1, 0) as spacing
      from (
        select taken_at from ${FRESH_OF_SERIES} and taken_at < ${before} order by taken_at desc limit 4
      ) as latest_samples
    ) as recent`);
  return estimate ?? { newest: null, samplesPerMinute: null, ids: null, shards: null };
}

/** The approximate time of the last sealed sample that the series `s` has before `before`. */
function newestSealedTime(before: Instant): SQL {
  if (before === ALL_TIME.end) return sql`s.last_sealed_at`;
  return sql`case when s.last_sealed_at >= ${before} then (
    select least(last_at, ${before - 1n}) from chunks c
    where ${chunksDuring({ start: ALL_TIME.start, end: before })}
    order by last_at desc limit 1
  ) else s.last_sealed_at end`;
}

/** A query for the selected series, without those of resources whose metadata cannot match. */
function precheckedSeries(selection: Selection): SQL {
  const { onSeries, onMetadata, knownSeries } = selection;
  const seriesWhere = (condition: SQL) =>
    sql`select shard, id, last_sealed_at from series s where ${condition}`;
  if (onMetadata.length === 0 || knownSeries) return seriesWhere(candidateSeries(selection));

  const selected = selectedSeries(selection);
  // A resource seldom has more than one series of a meter.
  if (onSeries.some((part) => requiredText(part, "meter") !== undefined))
    return sql`select resource.* ${precheckedResources(selection, seriesWhere(selected))}`;

  // The series are grouped and ungrouped again, so that each resource is checked only once.
  const grouped = sql`
    select shard, array_agg(id) as ids, array_agg(last_sealed_at) as sealed_ats
    from series s where ${selected} group by shard`;
  return sql`
    select shard, unnest(ids) as id, unnest(sealed_ats) as last_sealed_at
    ${precheckedResources(selection, grouped)}`;
}

const MAX_INITIAL_LOOKBACK = 3n * DAY;

function initialLookback(
  { samplesPerMinute }: SeriesEstimate,
  { onPoints }: Selection,
  rowsNeeded: number,
): bigint {
  // A condition on single samples may discard most of them, so it gets a much larger margin.
  const samplesToRead = rowsNeeded * (onPoints.length > 0 ? 16 : 1.5);
  const minutes = Math.ceil(samplesToRead / (samplesPerMinute || 1));
  return earliest(BigInt(minutes) * MINUTE, MAX_INITIAL_LOOKBACK);
}

/** Returns the factor that would fill the page 1.5 times over, at the density seen so far. */
function growthFactor(found: number, rowsNeeded: number): bigint {
  if (found === 0) return 16n;
  return BigInt(Math.min(64, Math.ceil((1.5 * rowsNeeded) / found)));
}
