/** The workload's samples made by Postgres itself, for sizes that would take long over HTTP. */
import { Database } from "../../src/db/database.ts";
import { sealSamples } from "../../src/metering/upkeep/seal.ts";
import { DAY, MILLISECOND } from "../../src/model/instant.ts";
import { ingest, METERS, POLLS, START } from "./workload.ts";

export const POLLS_A_DAY = 144;

/** `sample()` in SQL: the columns `m`, `r`, `poll`, `micros` and `volume`, in the order of polling. */
export function samplesQuery(instances, firstPoll, endPoll) {
  return `
    select m, r, poll,
           (${START} + poll * 600000 + r % 500 * 1000 + noise % 1000) * 1000 as micros,
           case when m < 3 then 1 when m < 6 then noise / 100::float8 else poll * 20000 + noise end as volume
    from (
      select poll, m, r, (r * 7919 + poll * 104729 + m * 31) % 10007 as noise
      from (
        select ${firstPoll} + n / ${METERS.length * instances} as poll,
               (n / ${instances} % ${METERS.length})::int as m, (n % ${instances})::int as r
        from (select generate_series(0::bigint, ${(endPoll - firstPoll) * METERS.length * instances - 1}) as n) as numbers
      ) as polls
    ) as noisy`;
}

/**
 * Adds a day's fresh rows as the server would have written them. The day's first poll goes over
 * HTTP, which makes the series and marks the metadata as used.
 */
async function loadDay({ url, sql, instances }, day) {
  const firstPoll = day * POLLS_A_DAY;
  await ingest(url, { instances, firstPoll, polls: 1 });
  const meters = METERS.map(([meter]) => `'${meter}'`).join(", ");
  await sql.unsafe(`
    with first as materialized (
      select f.shard, f.series_id, f.metadata_id, f.meter_hash, f.id,
             array_position(array[${meters}], s.meter) - 1 as m, substr(s.resource_id, 4)::int as r
      from fresh_samples f join series s on (s.shard, s.id) = (f.shard, f.series_id)
      where f.taken_at >= ${(START + firstPoll * 600_000) * 1000}
    )
    insert into fresh_samples (shard, series_id, metadata_id, meter_hash, taken_at, recorded_at, volume, id)
    select shard, series_id, metadata_id, meter_hash, micros, micros + 1000000 + hashint8(micros) % 100000, volume,
           (left(id::text, 24) || lpad(to_hex((poll * ${METERS.length} + m) * ${instances} + r), 12, '0'))::uuid
    from (${samplesQuery(instances, firstPoll + 1, firstPoll + POLLS_A_DAY)}) as sample
    join first using (m, r)`);
}

const DAYS_SEALED_AT_ONCE = 3;

/** Days are sealed while the next are loaded. The last stays fresh. */
export async function loadMonth(store) {
  const database = new Database(store.databaseUrl, { readConnections: 2, querySeconds: 60 });
  const lastDay = POLLS / POLLS_A_DAY - 1;
  let sealing = Promise.resolve(0);
  for (let day = 0; day <= lastDay; day++) {
    if (day % DAYS_SEALED_AT_ONCE === 0 || day === lastDay) {
      await sealing;
      sealing = sealSamples(database, BigInt(START) * MILLISECOND + BigInt(day) * DAY);
    }
    if (day === lastDay) await sealing;
    await loadDay(store, day);
  }
  await database.close();
}
