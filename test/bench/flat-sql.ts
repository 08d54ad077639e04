/** The baseline stores the same month as one indexed row per sample, and queries it in plain SQL. */
import assert from "node:assert/strict";
import { MEASURED } from "./history.ts";
import { METERS, metadata, POLLS, sample } from "./workload.ts";

const CPU_UTIL = METERS.findIndex(([meter]) => meter === "cpu_util");

/** @param isAbridged omits the rows that no result depends on, so the tables are unfit for timing */
export async function loadFlatTables(sql, instances, { isAbridged = false } = {}) {
  await sql.unsafe(`
    create schema flat;
    create table flat.series (
      id int primary key, meter text, resource_id text, project_id text, metadata jsonb
    );
    create table flat.samples (
      series_id int, meter_id int, taken_at timestamp, volume float8,
      id uuid default gen_random_uuid(), recorded_at timestamp default now()
    )`);

  const series = METERS.flatMap(([meter], m) =>
    Array.from({ length: instances }, (_, r) => {
      const { resource_id, project_id } = sample(m, r, 0);
      return { id: m * instances + r, meter, resource_id, project_id, metadata: metadata(r) };
    }),
  );
  await sql`
    insert into flat.series
    select * from jsonb_populate_recordset(null::flat.series, ${JSON.stringify(series)}::text::jsonb)`;
  await sql.unsafe(`
    insert into flat.samples (series_id, meter_id, taken_at, volume)
    select m * ${instances} + r, m, 'epoch'::timestamp + micros / 1000 * interval '1 ms', volume
    from (
      select *, ${MEASURED}
      from (select generate_series(0::bigint, ${POLLS - 1}) as poll) as polls
      cross join lateral (
        select m, generate_series(0, ${instances - 1}) as r from generate_series(0, ${METERS.length - 1}) as m
        where ${!isAbridged} or m = ${CPU_UTIL} or poll in (0, ${POLLS - 1})
      ) as polled
    ) as sample
    order by poll, m, r`);
  await sql`create index on flat.samples (meter_id, taken_at)`;
  await sql`create index on flat.samples (series_id, taken_at)`;
  await sql`vacuum (analyze) flat.samples, flat.series`;
}

const JOINED = "flat.samples join flat.series s on s.id = series_id";
const MONTH = ["2026-01-01", "2026-01-31"];

function statistics([start, end], { period, group, where }) {
  const keys = [period && `date_bin('${period} seconds', taken_at, '${start}')`, group];
  return `
    select ${keys[0] ?? "null"} as period_start, ${group ?? "null"} as "group",
           count(*)::int, sum(volume), min(volume), max(volume), avg(volume),
           min(taken_at) as duration_start, max(taken_at) as duration_end
    from ${group || where ? JOINED : "flat.samples"}
    where meter_id = ${CPU_UTIL} and taken_at >= '${start}' and taken_at < '${end}'
      ${where ? `and s.meter = 'cpu_util' and ${where}` : ""}
    group by ${keys.filter(Boolean).join(", ")}`;
}

function newest(where) {
  return `
    select resource_id, taken_at, volume from ${JOINED}
    where meter_id = ${CPU_UTIL} and ${where} order by taken_at desc limit 100`;
}

const timeOf = (time) => (typeof time === "string" ? Date.parse(`${time}Z`) : time.getTime());
const rounded = (number) => Number(number.toPrecision(10));

/** Each function extracts the values to compare from an API row or a baseline row. */
const COMPARED_VALUES = {
  statistics: (row) => [
    row.period === 0 || row.period_start === null ? null : timeOf(row.period_start),
    row.group ?? Object.values(row.groupby ?? {})[0] ?? null,
    row.count,
    row.min,
    row.max,
    ...[row.sum, row.avg].map(rounded),
    ...[row.duration_start, row.duration_end].map(timeOf),
  ],
  samples: (row) => [
    row.resource_id,
    timeOf(row.timestamp ?? row.taken_at),
    row.counter_volume ?? row.volume,
  ],
  meters: (row) => [row.name, row.resource_id, row.project_id],
  resources: (row) => [
    row.resource_id,
    row.project_id,
    ...[row.first_sample_timestamp, row.last_sample_timestamp].map(timeOf),
  ],
};

export const FLAT_QUERIES = {
  "month by resource": [COMPARED_VALUES.statistics, statistics(MONTH, { group: "resource_id" })],
  "month, daily, by project": [
    COMPARED_VALUES.statistics,
    statistics(MONTH, { period: 86_400, group: "project_id" }),
  ],
  "month, hourly, whole cloud": [COMPARED_VALUES.statistics, statistics(MONTH, { period: 3600 })],
  "month, hourly, one instance": [
    COMPARED_VALUES.statistics,
    statistics(MONTH, { period: 3600, where: "resource_id = 'vm-7'" }),
  ],
  "odd range by flavor": [
    COMPARED_VALUES.statistics,
    statistics(["2026-01-01 07:13", "2026-01-29 11:00"], { group: "metadata ->> 'instance_type'" }),
  ],
  "alarm window by metadata": [
    COMPARED_VALUES.statistics,
    statistics(["2026-01-30 23:00", "2026-01-31"], {
      period: 600,
      where: "metadata ->> 'user_metadata.stack' = 'stack-3'",
    }),
  ],
  "latest 100 samples": [COMPARED_VALUES.samples, newest("true")],
  "meter list": [
    COMPARED_VALUES.meters,
    `select meter as name, resource_id, project_id from flat.series
     order by resource_id collate "C", meter collate "C" limit 100`,
  ],
  "resource list": [
    COMPARED_VALUES.resources,
    `select resource_id, project_id,
            min(taken_at) as first_sample_timestamp, max(taken_at) as last_sample_timestamp
     from ${JOINED} group by 1, 2 order by resource_id collate "C" limit 100`,
  ],
  "complex query": [
    COMPARED_VALUES.samples,
    newest("volume > 90 and metadata ->> 'host' = 'compute-3'"),
  ],
};

export async function checkResults(sql, runQuery) {
  for (const [name, [valuesOf, query]] of Object.entries(FLAT_QUERIES)) {
    const sortedValues = (rows) => [...rows].map((row) => JSON.stringify(valuesOf(row))).sort();
    const expected = sortedValues(await sql.unsafe(query));
    assert.ok(expected.length > 0, `${name} returned no rows`);
    assert.deepEqual(sortedValues(await runQuery(name)), expected, name);
  }
}
