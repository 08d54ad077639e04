/** Stores the simulated cloud's month. Postgres generates the polls, which are too many for HTTP. */
import assert from "node:assert/strict";
import { sql } from "drizzle-orm";
import { Database } from "../../../src/db/database.ts";
import { insertChunks } from "../../../src/metering/maintenance/chunk-builder.ts";
import { changeChunks } from "../../../src/metering/maintenance/sealed-spans.ts";
import { DAY, HOUR, notificationsOf } from "../../support/real-cloud.ts";
import { call } from "../workload.ts";
import { firstPollFrom, POLL_INTERVAL, seriesOf, toSample } from "./agents.ts";

/** Agents send this many samples in one message. */
const BATCH_SIZE = 50;

export function toBodies(messages) {
  const bodies = [];
  for (let from = 0; from < messages.length; from += BATCH_SIZE)
    bodies.push(Buffer.from(JSON.stringify(messages.slice(from, from + BATCH_SIZE))));
  return bodies;
}

/** Posts over four connections. */
export async function post(url, kind, bodies) {
  const waiting = bodies.values();
  async function work() {
    for (const body of waiting) {
      const response = await call(url, "POST", `/v2/ingest/${kind}`, body, { parse: false });
      assert.equal(response.status, 201, JSON.stringify(response.body));
    }
  }
  await Promise.all(Array.from({ length: 4 }, work));
}

export function loadNotifications({ url, cloud }) {
  return post(url, "notifications", toBodies(notificationsOf(cloud, { auditPeriod: DAY })));
}

/** A stretch is a series during one active phase of its guest. */
function stretchesOf(cloud) {
  return cloud.guests.flatMap((guest) =>
    guest.phases.flatMap(({ from, flavor, state }, index) => {
      const first = firstPollFrom(guest, Math.max(from, cloud.start));
      const end = guest.phases[index + 1]?.from ?? cloud.end;
      if (state !== "active" || first >= end) return [];
      return seriesOf(guest, flavor).map((series) => ({ series, from, first, end }));
    }),
  );
}

/**
 * The first sample of each stretch goes over HTTP, which creates its series and metadata. It is
 * then replaced by the whole stretch, which the server's own chunk builder packs as sealing does.
 */
export async function loadPolls({ url, sql: client, databaseUrl, cloud }) {
  const stretches = stretchesOf(cloud).map(({ series, from, first, end }) => ({
    sample: toSample(series, first, 0),
    row: { level: series.level, phase_start: from, first_poll: first, end_time: end },
  }));
  await post(url, "samples", toBodies(stretches.map(({ sample }) => sample)));

  const rows = stretches.map(({ sample, row }) => ({ id: sample.id, ...row }));
  await client`
    create table stretches as
    select f.shard, series_id, metadata_id, s.type = 'gauge' as is_gauge, given.*
    from json_to_recordset(${JSON.stringify(rows)}::text::json)
      as given (id uuid, level float8, phase_start bigint, first_poll bigint, end_time bigint)
    join fresh_samples f using (id) join series s on s.id = series_id`;
  const [{ count }] = await client`select count(*)::int from stretches`;
  assert.equal(count, rows.length);
  await client`truncate fresh_samples`;
  await client`update metadata set used_until = ${cloud.end * 1000}`;

  const database = new Database(databaseUrl, { readConnections: 2, querySeconds: 60 });
  const parts = [];
  for (let day = cloud.start; day < cloud.end; day += DAY)
    for (let part = 0; part < PARTS_PER_DAY; part++) parts.push({ day, part });
  async function packDays(half) {
    for (const { day, part } of parts.filter((each) => each.part % 2 === half)) {
      const chunks = insertChunks(samplesOf(day, part));
      await database.maintenance.transaction((transaction) =>
        changeChunks(transaction, sql`${chunks} returning shard, series_id, count`),
      );
    }
  }
  await Promise.all([0, 1].map(packDays));
  await database.close();
  await client`drop table stretches`;
}

/** Small parts keep the chunk builder's sorts in memory. */
const PARTS_PER_DAY = 16;

/** Ids are time-based, as an agent's are. A counter's noise is too small to make it fall. */
function samplesOf(day, part) {
  return sql.raw(`
    select shard, series_id, metadata_id, null::text as id_text,
           time * 1000 + noise as taken_at, time * 1000 + 1000000 + noise * 7 as recorded_at,
           case when is_gauge then round(level * (0.9 + noise / 1e5) * 256) / 256
                else round(level * (time - phase_start + noise) / ${HOUR}) end as volume,
           (lpad(to_hex(time * 10000 + noise), 16, '0') || lpad(to_hex(series_id), 16, '0'))::uuid as id
    from (
      select *, (series_id * 7919 + time * 104729) % 10007 as noise
      from stretches, generate_series(
        first_poll + greatest(0, (${day} - first_poll + ${POLL_INTERVAL - 1}) / ${POLL_INTERVAL}) * ${POLL_INTERVAL},
        least(end_time, ${day + DAY}) - 1,
        ${POLL_INTERVAL}
      ) as time
      where series_id % ${PARTS_PER_DAY} = ${part}
      offset 0
    ) as polled`);
}
