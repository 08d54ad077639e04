/** Generates the workload's samples inside Postgres, for sizes too slow to load over HTTP. */
import { sql } from "drizzle-orm";
import { Database } from "../../src/db/database.ts";
import { insertChunks } from "../../src/metering/maintenance/chunk-builder.ts";
import { changeChunks } from "../../src/metering/maintenance/sealed-spans.ts";
import { deriveSampleId } from "../../src/metering/sample-id.ts";
import { ingest, METERS, POLLS, START } from "./workload.ts";

export const POLLS_PER_DAY = 144;
export const LAST_DAY = POLLS - POLLS_PER_DAY;

/** These expressions repeat `sample()` in SQL, for meter `m`, instance `r` and `poll`. */
const NOISE = "((r * 7919 + poll * 104729 + m * 31) % 10007)";
export const MEASURED = `
  (${START} + poll * 600000 + r % 500 * 1000 + ${NOISE} % 1000) * 1000 as micros,
  case when m < 3 then 1 when m < 6 then ${NOISE} / 100::float8 else poll * 20000 + ${NOISE} end as volume`;

/** Selects polls of one day as `fresh_samples` rows, for the matching series in `polled`. */
function samplesOf(firstPoll, endPoll, condition) {
  const dayInId = deriveSampleId("", BigInt(START + firstPoll * 600_000) * 1000n, "").slice(8, 24);
  return sql.raw(`
    select series_id, micros as taken_at, micros + 1000000 + hashint8(micros) % 100000 as recorded_at,
           volume, metadata_id,
           (shard_in_id || '${dayInId}' || lpad(to_hex(poll * 1000000 + series_id), 12, '0'))::uuid as id,
           shard, null::text as id_text, meter_hash
    from (
      select *, ${MEASURED}
      from polled, generate_series(${firstPoll}::bigint, ${endPoll - 1}) as poll where ${condition}
      offset 0
    ) as sample`);
}

/**
 * One poll goes over HTTP, which creates the series and metadata. The rest of the last day is added
 * as fresh rows, and the days before it are packed by the server's own chunk builder.
 */
export async function loadMonth({ url, databaseUrl, instances }) {
  await ingest(url, { instances, firstPoll: LAST_DAY, polls: 1 });
  const database = new Database(databaseUrl, { readConnections: 2, querySeconds: 60 });
  const meters = METERS.map(([meter]) => `'${meter}'`).join(", ");
  await database.rows(
    sql.raw(`
      create table polled as
      select f.shard, series_id, metadata_id, meter_hash, left(f.id::text, 8) as shard_in_id,
             array_position(array[${meters}], meter) - 1 as m, substr(resource_id, 4)::int as r
      from fresh_samples f join series s on s.id = series_id`),
  );

  async function packDays(half) {
    for (let poll = 0; poll < LAST_DAY; poll += POLLS_PER_DAY) {
      for (let m = half; m < METERS.length; m += 2) {
        const chunks = insertChunks(samplesOf(poll, poll + POLLS_PER_DAY, `m = ${m}`));
        await database.maintenance.transaction((transaction) =>
          changeChunks(transaction, sql`${chunks} returning shard, series_id, count`),
        );
      }
    }
  }
  await Promise.all([0, 1].map(packDays));
  await database.maintenance.rows(sql`
    insert into fresh_samples ${samplesOf(LAST_DAY + 1, POLLS, "true")} order by poll, m, r`);
  await database.close();
}
