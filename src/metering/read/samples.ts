/** Lists samples, and finds one by its id. */
import { type SQL, sql } from "drizzle-orm";
import type { Reader } from "../../db/database.ts";
import { type Position, parseMarker, type SortKey } from "../../db/keyset.ts";
import {
  allAtOnce,
  type Listing,
  type Page,
  type PageRequest,
  readFirst,
  readPage,
} from "../../db/paging.ts";
import type { Executor } from "../../db/statements.ts";
import type { Scope } from "../../model/identity.ts";
import {
  ALL_TIME,
  type Instant,
  latest,
  MINUTE,
  overlap,
  type TimeRange,
} from "../../model/instant.ts";
import type { ShownMetadata } from "../../model/metadata.ts";
import type { MeterType, StoredSample } from "../../model/sample.ts";
import { columnSql } from "../../query/compile.ts";
import { equals, type Filter, type Ordering } from "../../query/filter.ts";
import { SAMPLE_FIELDS } from "../fields.ts";
import { chunksDuring } from "../points.ts";
import { likelyPlaceOf } from "../sample-id.ts";
import { LARGE_METADATA, type MetadataKey, matchingSamples, SHOWN_METADATA } from "./matching.ts";
import { candidateSeries, type Selection, selectSamples } from "./selection.ts";

export interface SampleQuery extends PageRequest {
  filter: Filter;
  /** Newest first, where this leaves a tie. */
  order?: readonly Ordering[];
}

interface SampleRow extends MetadataKey {
  meter: string;
  type: MeterType;
  unit: string;
  resource_id: string;
  project_id: string | null;
  user_id: string | null;
  source: string;
  taken_at: Instant;
  recorded_at: Instant;
  volume: number;
  message_id: string;
  metadata: ShownMetadata;
}

export function listSamples(reader: Reader, scope: Scope, query: SampleQuery): Page<StoredSample> {
  return readPage(reader, listingOf(selectSamples(scope, query.filter), query), query.limit);
}

export async function findSample(
  reader: Reader,
  scope: Scope,
  id: string,
): Promise<StoredSample | undefined> {
  const anywhere = selectSamples(scope, equals("message_id", id));
  const lookIn = (selection: Selection) => readFirst(reader, listingOf(selection, { limit: 1 }));
  const place = likelyPlaceOf(id);
  const found = place && (await lookIn({ ...anywhere, shard: place.shard, range: place.day }));
  return found ?? lookIn(anywhere);
}

function listingOf(
  selection: Selection,
  { order = [], marker, limit }: Omit<SampleQuery, "filter">,
): Listing<SampleRow, StoredSample> {
  const keys = sortKeysOf(order);
  const position = parseMarker(marker, keys);
  const range = overlap(selection.range, rangeAfter(position, keys));
  const rowsIn = (part: TimeRange) => sql`
    select s.shard, s.id as series_id, s.meter, s.type, s.unit, s.resource_id, s.project_id,
           s.user_id, s.source, p.taken_at, p.recorded_at, p.volume, p.id, p.metadata_id,
           ${columnSql(SAMPLE_FIELDS, "message_id")} as message_id
    ${matchingSamples(selection, part)}`;

  const isNewestFirst = keys[0]?.column === "taken_at" && keys[0].descending;
  const beginnings = isNewestFirst
    ? (database: Executor) => reachBack(database, { ...selection, range }, limit, rowsIn)
    : allAtOnce(rowsIn(range));
  const details = sql`${SHOWN_METADATA} as metadata`;
  return { keys, position, beginnings, details, bulk: LARGE_METADATA, toItem: toSample };
}

const KEY_TYPES: Record<string, SortKey["type"]> = {
  taken_at: "bigint",
  recorded_at: "bigint",
  series_id: "bigint",
  volume: "float8",
  id: "uuid",
};

function sortKeysOf(order: readonly Ordering[]): SortKey[] {
  const descending = order.find(({ field }) => field === "taken_at")?.descending ?? true;
  const tieBreakers = ["taken_at", "recorded_at", "id", "series_id"]
    .filter((column) => !order.some(({ field }) => field === column))
    .map((field) => ({ field, descending }));
  return [...order, ...tieBreakers].map(({ field, descending }) => ({
    column: field,
    type: KEY_TYPES[field] ?? "text",
    descending,
  }));
}

/** In a list by time, a marker rules out the times on one side of it. */
function rangeAfter(position: Position | undefined, [first]: readonly SortKey[]): TimeRange {
  if (!position?.[0] || first?.column !== "taken_at") return ALL_TIME;
  const time = BigInt(position[0]);
  return first.descending ? { ...ALL_TIME, end: time + 1n } : { ...ALL_TIME, start: time };
}

const FIRST_REACH = 15n * MINUTE;

/** Reaches ever further back from the newest sample, so that a page reads recent times only. */
async function* reachBack(
  database: Executor,
  selection: Selection,
  limit: number,
  rowsIn: (range: TimeRange) => SQL,
): AsyncGenerator<SQL, void, number> {
  const { start, end } = selection.range;
  let reached = end;
  let reach = FIRST_REACH;
  let found = 0;
  let isInGap = true;
  do {
    const from: Instant | null = isInGap
      ? await newestTimeBefore(database, selection, reached)
      : reached;
    if (from === null && reached !== end) return;
    reached = from === null ? start : latest(from - reach, start);
    const foundNow = yield rowsIn({ start: reached, end });
    isInGap = foundNow === found;
    found = foundNow;
    reach *= growthFactor(found, limit);
  } while (reached > start);
}

/** Enough to fill the page, and half as much again, if samples are as dense as so far. */
function growthFactor(found: number, limit: number): bigint {
  if (found === 0) return 16n;
  return BigInt(Math.min(64, Math.ceil((1.5 * (limit + 1)) / found)));
}

/** Roughly: it only skips the gaps in history. Null if there is no sample before that time. */
async function newestTimeBefore(
  database: Executor,
  selection: Selection,
  time: Instant,
): Promise<Instant | null> {
  const [row] = await database.rows<{ newest: Instant | null }>(sql`
    select max(greatest(
      (select max(taken_at) from fresh_samples f
       where f.shard = s.shard and f.series_id = s.id and f.taken_at < ${time}),
      (select least(last_at, ${time - 1n}) from chunks c
       where ${chunksDuring({ start: ALL_TIME.start, end: time })}
       order by last_at desc limit 1)
    )) as newest
    from series s
    where ${candidateSeries({ ...selection, onMetadata: [] })}`);
  return row?.newest ?? null;
}

function toSample(row: SampleRow): StoredSample {
  return {
    id: row.message_id,
    meter: row.meter,
    type: row.type,
    unit: row.unit,
    volume: row.volume,
    resourceId: row.resource_id,
    projectId: row.project_id,
    userId: row.user_id,
    source: row.source,
    timestamp: row.taken_at,
    recordedAt: row.recorded_at,
    metadata: row.metadata,
  };
}
