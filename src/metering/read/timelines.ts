/**
 * Reads timelines for billing: all samples of one resource and meter, in the total order. Postgres
 * packs each day of a timeline into one binary value, so there is no row for each sample.
 */
import { type SQL, sql } from "drizzle-orm";
import type { Snapshot } from "../../db/database.ts";
import { list } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import type { Scope } from "../../model/identity.ts";
import { ALL_TIME, DAY, HOUR, type Instant, latest } from "../../model/instant.ts";
import type { MeterType } from "../../model/sample.ts";
import { allOf, equals, type Filter } from "../../query/filter.ts";
import { NEWEST_FIRST, pointsOfSeries } from "../points.ts";
import { matchingSamples } from "./matching.ts";
import { conditionOf, type Selection, selectedSeries, selectSamples } from "./selection.ts";

/** The samples of one resource, meter and type, whatever their user, source or unit. */
export interface Timeline {
  resourceId: string;
  meter: string;
  type: MeterType;
}

/** The string or number at each requested metadata path, as text. */
export type PathValues = (string | null)[];

export interface Point<Attributes> {
  at: Instant;
  volume: number;
  unit: string;
  attributes: Attributes;
}

export interface TimelineQuery<Attributes> {
  scope: Scope;
  /** For `readTimelines`, the filter must not use metadata. */
  filter: Filter;
  paths: readonly string[];
  /** Converts metadata values to `Point.attributes`. It runs for each metadata row, not each sample. */
  toAttributes(values: PathValues): Attributes;
}

interface DayRow extends Timeline {
  packed: Buffer;
  units: Record<string, string>;
  metadata: Record<string, PathValues>;
}

const DAYS_PER_BATCH = 64;
const PACKED_POINT_BYTES = 32;

/** Yields the timelines one after another, each in pieces of one day. */
export async function* readTimelines<Attributes>(
  snapshot: Snapshot,
  query: TimelineQuery<Attributes>,
): AsyncGenerator<{ timeline: Timeline; points: Point<Attributes>[] }> {
  const days = daysQuery(selectSamples(query.scope, query.filter), query.paths);
  for await (const rows of snapshot.batches<DayRow>(days, DAYS_PER_BATCH)) {
    for (const row of rows) {
      const { resourceId, meter, type } = row;
      yield { timeline: { resourceId, meter, type }, points: unpack(row, query.toAttributes) };
    }
  }
}

function daysQuery(selection: Selection, paths: readonly string[]): SQL {
  const { onPoints, range } = selection;
  const points = pointsOfSeries({
    columns: ["recorded_at", "id", "volume", "metadata_id"],
    when: range,
  });
  return sql`
    select timeline.resource_id as "resourceId", timeline.meter, timeline.type, timeline.units, day.packed,
           (select json_object_agg(m.id, ${valuesAt(paths)}) from metadata m
            where m.shard = timeline.shard and m.id = any(day.metadata_ids)) as metadata
    from (
      select shard, resource_id, meter, type, array_agg(id) as ids, json_object_agg(id, unit) as units
      from series s where ${selectedSeries(selection)}
      group by resource_id, meter, type, shard order by resource_id, meter, type
    ) as timeline
    cross join lateral (
      select day_of(p.taken_at) as midnight, string_agg(
               int8send(p.taken_at) || float8send(p.volume) || int8send(p.metadata_id) || int8send(s.id), ''
               order by p.taken_at, p.recorded_at, p.id
             ) as packed,
             array_agg(distinct p.metadata_id) as metadata_ids
      from series s cross join lateral (${points}) as p
      where s.shard = timeline.shard and s.id = any(timeline.ids) and ${conditionOf(onPoints)}
      group by day_of(p.taken_at)
    ) as day
    order by timeline.resource_id, timeline.meter, timeline.type, day.midnight`;
}

export function valuesAt(paths: readonly string[]): SQL {
  const valueAt = (path: string) =>
    sql`coalesce(metadata_string(m.shown, m.typed, ${path}), metadata_number(m.typed, ${path})::text)`;
  return sql`array[${list(paths.map(valueAt))}]`;
}

function unpack<Attributes>(
  { packed, units, metadata }: DayRow,
  toAttributes: (values: PathValues) => Attributes,
): Point<Attributes>[] {
  const view = new DataView(packed.buffer, packed.byteOffset, packed.length);
  const idAt = (offset: number) => view.getUint32(offset) * 2 ** 32 + view.getUint32(offset + 4);
  const attributesById = new Map(
    Object.entries(metadata).map(([id, values]) => [Number(id), toAttributes(values)]),
  );
  const unitsById = new Map(Object.entries(units).map(([id, unit]) => [Number(id), unit]));

  const points: Point<Attributes>[] = [];
  for (let offset = 0; offset < packed.length; offset += PACKED_POINT_BYTES) {
    points.push({
      at: view.getBigInt64(offset),
      volume: view.getFloat64(offset + 8),
      attributes: attributesById.get(idAt(offset + 16)) ?? toAttributes([]),
      unit: unitsById.get(idAt(offset + 24)) ?? "",
    });
  }
  return points;
}

/** The time ranges that `findPointBefore` tries in turn. The first is usually enough. */
const LOOKBACKS = [2n * HOUR, 8n * DAY, ALL_TIME.end - ALL_TIME.start];

/** Finds a timeline's last matching sample before `before`. This filter may use metadata. */
export async function findPointBefore<Attributes>(
  database: Executor,
  query: TimelineQuery<Attributes>,
  timeline: Timeline,
  before: Instant,
): Promise<Point<Attributes> | undefined> {
  const identity = [
    equals("resource_id", timeline.resourceId),
    equals("meter", timeline.meter),
    equals("type", timeline.type),
  ];
  const selection = selectSamples(query.scope, allOf(query.filter, ...identity));
  for (const lookback of LOOKBACKS) {
    const when = { start: latest(before - lookback, ALL_TIME.start), end: before };
    const [row] = await database.rows<
      Omit<Point<Attributes>, "attributes"> & { values: PathValues }
    >(sql`
      select at, volume, unit, to_json(${valuesAt(query.paths)}) as values
      from (
        select p.taken_at as at, p.volume, s.unit, s.shard, p.metadata_id
        ${matchingSamples(selection, when)} order by ${NEWEST_FIRST} limit 1
      ) as newest
      join metadata m on m.shard = newest.shard and m.id = newest.metadata_id`);
    if (row)
      return {
        at: row.at,
        volume: row.volume,
        unit: row.unit,
        attributes: query.toAttributes(row.values),
      };
  }
  return undefined;
}

/** A filter for samples whose metadata has a number or a non-empty string at the path. */
export function hasValueAt(path: string): Filter {
  const field = { name: "metadata", key: path };
  return {
    kind: "or",
    operands: [
      { kind: "compare", field, operator: "ne", literal: { type: "string", value: "" } },
      {
        kind: "compare",
        field,
        operator: "ge",
        literal: { type: "float", value: -Number.MAX_VALUE },
      },
    ],
  };
}
