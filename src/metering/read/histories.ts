/** Reads all samples of many resources, each over its own time range, a day at a time. */
import { type SQL, sql } from "drizzle-orm";
import { fetchBatches } from "../../db/cursor.ts";
import { records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import type { Scope } from "../../model/identity.ts";
import type { Instant, TimeRange } from "../../model/instant.ts";
import type { FlatMetadata } from "../../model/metadata.ts";
import type { SeriesIdentity } from "../../model/sample.ts";
import { shardOf } from "../hashes.ts";
import { FRESH_OF_SERIES, IS_CHUNK_OF_SERIES, pointsOfSeries } from "../points.ts";
import { visibleSeries } from "./selection.ts";

export interface HistoryQuery {
  /** A request without a meter asks for all meters of its resource, except `skippedMeters`. */
  requests: readonly { resourceId: string; meter: string | null; range: TimeRange }[];
  skippedMeters: RegExp;
}

export interface HistorySeries
  extends Pick<SeriesIdentity, "meter" | "type" | "unit" | "projectId"> {
  postedByTenant: boolean;
}

/** Samples of one day share their `series` and `metadata` objects where these are the same. */
export interface HistorySample {
  at: Instant;
  volume: number;
  series: HistorySeries;
  /** Null values, empty strings and lists are left out. */
  metadata: FlatMetadata;
}

interface DayRow {
  position: number;
  shard: number;
  day: Instant;
  packed: Buffer;
  series: Record<string, HistorySeries>;
  metadataIds: number[];
}

const DAYS_PER_FETCH = 100;
const MAX_CACHED_METADATA = 10_000;

/** A sample is packed as four numbers of eight bytes: time, volume, metadata id and series id. */
const PACKED_BYTES = 32;

/**
 * Yields each day's samples in the total order. The days themselves come in no particular order.
 * @param transaction holds a cursor until the generator ends
 */
export async function* readHistories(
  transaction: Executor,
  scope: Scope,
  query: HistoryQuery,
): AsyncGenerator<{ requestIndex: number; day: Instant; samples: HistorySample[] }> {
  if (query.requests.length === 0) return;
  const metadata = new Map<number, FlatMetadata>();
  for await (const rows of fetchBatches<DayRow>(
    transaction,
    daysQuery(scope, query),
    DAYS_PER_FETCH,
  )) {
    if (metadata.size > MAX_CACHED_METADATA) metadata.clear();
    await loadMetadata(transaction, rows, metadata);
    for (const row of rows) {
      yield { requestIndex: row.position, day: row.day, samples: unpack(row, metadata) };
    }
  }
}

function daysQuery(scope: Scope, { requests, skippedMeters }: HistoryQuery): SQL {
  const wanted = records(requests, "wanted", {
    position: ["integer", (_request, index) => index],
    shard: ["integer", (request) => shardOf(request.resourceId)],
    resource_id: ["text", (request) => request.resourceId],
    meter: ["text", (request) => request.meter],
    since: ["bigint", (request) => request.range.start],
    before: ["bigint", (request) => request.range.end],
  });
  const points = pointsOfSeries({
    columns: ["recorded_at", "id", "volume", "metadata_id"],
    when: { start: sql`request.since`, end: sql`request.before` },
  });
  return sql`
    select request.position, request.shard, request.series, day.*
    from (
      select position, s.shard, since, before, array_agg(s.id) as series_ids,
             json_object_agg(s.id, json_build_object(
               'meter', s.meter, 'type', s.type, 'unit', s.unit,
               'projectId', s.project_id, 'postedByTenant', s.posted_by_tenant
             )) as series
      from ${wanted}
      join series s on s.shard = wanted.shard and s.resource_id = wanted.resource_id
      where ${visibleSeries(scope)} and case
        when wanted.meter is null then s.meter !~ ${skippedMeters.source} else s.meter = wanted.meter
      end
      group by position, s.shard, since, before
    ) as request
    cross join lateral (
      select day_of(p.taken_at) as day, string_agg(
               int8send(p.taken_at) || float8send(p.volume) || int8send(p.metadata_id) || int8send(s.id), ''
               order by p.taken_at, p.recorded_at, p.id
             ) as packed,
             to_json(array_agg(distinct p.metadata_id)) as "metadataIds"
      from series s cross join lateral (${points}) as p
      where s.shard = request.shard and s.id = any(request.series_ids)
      group by day_of(p.taken_at)
    ) as day`;
}

async function loadMetadata(
  database: Executor,
  rows: readonly DayRow[],
  loaded: Map<number, FlatMetadata>,
): Promise<void> {
  const shardOfId = new Map(
    rows.flatMap(({ shard, metadataIds }) =>
      metadataIds.filter((id) => !loaded.has(id)).map((id) => [id, shard] as const),
    ),
  );
  if (shardOfId.size === 0) return;
  const wanted = records([...shardOfId], "wanted", {
    id: ["bigint", ([id]) => id],
    shard: ["integer", ([, shard]) => shard],
  });
  type Row = { id: bigint; shown: FlatMetadata; typed: Record<string, unknown> | null };
  const found = await database.rows<Row>(sql`
    select m.id, m.shown, m.typed
    from ${wanted} join metadata m on m.shard = wanted.shard and m.id = wanted.id`);
  for (const { id, shown, typed } of found) {
    const values = Object.entries(shown).filter(
      ([path, text]) => text !== "" && typed?.[path] !== null && !Array.isArray(typed?.[path]),
    );
    loaded.set(Number(id), Object.fromEntries(values));
  }
}

function unpack({ packed, series }: DayRow, metadata: Map<number, FlatMetadata>): HistorySample[] {
  const view = new DataView(packed.buffer, packed.byteOffset, packed.length);
  const idAt = (offset: number) => view.getUint32(offset) * 2 ** 32 + view.getUint32(offset + 4);
  const samples: HistorySample[] = [];
  for (let offset = 0; offset < packed.length; offset += PACKED_BYTES) {
    samples.push({
      at: view.getBigInt64(offset),
      volume: view.getFloat64(offset + 8),
      metadata: metadata.get(idAt(offset + 16)) ?? {},
      series: series[idAt(offset + 24)] as HistorySeries,
    });
  }
  return samples;
}

export interface SeriesMonth extends Pick<HistorySeries, "meter" | "projectId" | "postedByTenant"> {
  resourceId: string;
  first: Instant;
  last: Instant;
}

/**
 * Yields the times of each series' first and last sample in each calendar month. A month that is
 * partly sealed comes twice.
 * @param transaction holds a cursor until the generator ends
 */
export function readSeriesMonths(
  transaction: Executor,
  scope: Scope,
): AsyncGenerator<SeriesMonth[]> {
  const monthOf = (time: SQL) =>
    sql`date_trunc('month', to_timestamp(day_of(${time}) / 1e6), 'UTC')`;
  const query = sql`
    select s.resource_id as "resourceId", s.meter, s.project_id as "projectId",
           s.posted_by_tenant as "postedByTenant", month.*
    from series s cross join lateral (
      select min(c.first_at) as first, max(c.last_at) as last
      from chunks c where ${IS_CHUNK_OF_SERIES} group by ${monthOf(sql`c.first_at`)}
      union all
      select min(f.taken_at), max(f.taken_at) from ${FRESH_OF_SERIES} group by ${monthOf(sql`f.taken_at`)}
    ) as month
    where ${visibleSeries(scope)}`;
  return fetchBatches<SeriesMonth>(transaction, query, 2000);
}
