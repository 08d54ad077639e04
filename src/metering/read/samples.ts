/** Lists samples, and finds one by its id. */
import { sql } from "drizzle-orm";
import type { Reader } from "../../db/database.ts";
import { type Position, parseMarker, type SortKey } from "../../db/keyset.ts";
import {
  type Listing,
  type Page,
  type PageRequest,
  readFirst,
  readPage,
  singleQuery,
} from "../../db/paging.ts";
import type { Scope } from "../../model/identity.ts";
import { ALL_TIME, overlap, type TimeRange } from "../../model/instant.ts";
import type { StoredSample } from "../../model/sample.ts";
import { columnSql } from "../../query/compile.ts";
import { equals, type Filter, type Ordering } from "../../query/filter.ts";
import { SAMPLE_FIELDS } from "../fields.ts";
import { likelyLocationOf } from "../sample-id.ts";
import type { freshSamples, series } from "../schema.ts";
import { widenTimeRange } from "./lookback.ts";
import { matchingSamples } from "./matching.ts";
import type { MetadataLoader, RowWithMetadata } from "./metadata-loader.ts";
import { type Selection, selectSamples } from "./selection.ts";

export interface SampleQuery extends PageRequest {
  filter: Filter;
  /** Ties are broken by time, newest first. */
  order?: readonly Ordering[];
}

type SeriesColumns = Pick<
  typeof series.$inferSelect,
  "meter" | "type" | "unit" | "resource_id" | "project_id" | "user_id" | "source"
>;
type PointColumns = Pick<typeof freshSamples.$inferSelect, "taken_at" | "recorded_at" | "volume">;

interface SampleRow extends SeriesColumns, PointColumns, RowWithMetadata {
  message_id: string;
}

export function listSamples(
  reader: Reader,
  scope: Scope,
  query: SampleQuery,
  details: MetadataLoader,
): Page<StoredSample> {
  const listing = listingOf(selectSamples(scope, query.filter), query);
  return readPage(reader, { ...listing, details }, query.limit);
}

export async function findSample(
  reader: Reader,
  scope: Scope,
  id: string,
  details: MetadataLoader,
): Promise<StoredSample | undefined> {
  const anywhere = selectSamples(scope, equals("message_id", id));
  const findIn = (selection: Selection) =>
    readFirst(reader, { ...listingOf(selection, {}), details });
  const location = likelyLocationOf(id);
  const found =
    location && (await findIn({ ...anywhere, shard: location.shard, range: location.day }));
  return found ?? findIn(anywhere);
}

const COLUMNS = sql`
  s.shard, s.id as series_id, s.meter, s.type, s.unit, s.resource_id, s.project_id, s.user_id,
  s.source, p.taken_at, p.recorded_at, p.volume, p.id, p.metadata_id,
  ${columnSql(SAMPLE_FIELDS, "message_id")} as message_id`;

function listingOf(
  selection: Selection,
  { order = [], marker }: Pick<SampleQuery, "order" | "marker">,
): Listing<SampleRow, StoredSample> {
  const keys = sortKeysOf(order);
  const position = parseMarker(marker, keys);
  const range = overlap(selection.range, rangeAfter(position, keys));
  const isNewestFirst = keys[0]?.column === "taken_at" && keys[0].descending;
  return {
    keys,
    position,
    candidateQueries: isNewestFirst
      ? (database, rowsNeeded) =>
          widenTimeRange(database, { ...selection, range }, COLUMNS, rowsNeeded)
      : singleQuery(sql`select ${COLUMNS} ${matchingSamples(selection, range)}`),
    toItem: toSample,
  };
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

/** When a list is sorted by time, its marker narrows the time range that must be read. */
function rangeAfter(position: Position | undefined, [first]: readonly SortKey[]): TimeRange {
  if (!position?.[0] || first?.column !== "taken_at") return ALL_TIME;
  const time = BigInt(position[0]);
  return first.descending ? { ...ALL_TIME, end: time + 1n } : { ...ALL_TIME, start: time };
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
