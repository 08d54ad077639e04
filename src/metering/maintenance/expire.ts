/** Expiry: removes old samples, and then the series and metadata that nothing refers to. */
import { type SQL, sql } from "drizzle-orm";
import { inBatches, type Progress } from "../../db/batches.ts";
import type { Database } from "../../db/database.ts";
import { lockExclusive } from "../../db/locks.ts";
import { records } from "../../db/records.ts";
import { countOf, type Executor } from "../../db/statements.ts";
import type { Instant } from "../../model/instant.ts";
import { hasSamples, INDEXED_FIRST_TIME } from "../points.ts";
import type { metadata, sampleExpiry, series } from "../schema.ts";
import { insertChunks, samplesOfChunks } from "./chunk-builder.ts";
import { inFreshBatches } from "./fresh-batches.ts";
import { changeChunks } from "./sealed-spans.ts";
import { dropBrokenSummaries } from "./summarize-metadata.ts";
import { vacuumAfterDelete } from "./vacuum.ts";

const BATCH_CHUNKS = 200;
const BATCH_UNUSED_ROWS = 2000;

/** Removes every sample older than `cutoff`, and returns how many there were. */
export async function expireSamples(
  database: Database,
  cutoff: Instant,
  progress: Progress = {},
): Promise<number> {
  await database.rows(sql`
    insert into sample_expiry (cutoff) values (${cutoff})
    on conflict (is_the_row) do update set cutoff = greatest(sample_expiry.cutoff, excluded.cutoff)`);
  const fresh = await inFreshBatches(database, cutoff, progress, (transaction, inBatch) =>
    countOf(
      transaction,
      sql`with deleted as (delete from fresh_samples where ${inBatch} returning 1)
          select count(*) from deleted`,
    ),
  );
  const sealed = await expireChunks(database, cutoff, progress);

  const unusedMetadata = sql`unused.used_until <= ${cutoff} and not exists (
    select from series s where s.shard = unused.shard and ${hasSamples(sql`unused.used_until`)}
  )`;
  const unusedSeries = sql`exists (
    select from series s where s.shard = unused.shard and s.id = unused.id and not ${hasSamples()}
  )`;
  await removeUnused(database, "metadata", unusedMetadata, progress);
  await removeUnused(database, "series", unusedSeries, progress);

  if (!progress.signal?.aborted) await vacuumAfterDelete(database, fresh);
  return fresh + sealed;
}

/** Returns the time before which samples may have expired, or undefined if expiry never ran. */
export async function readExpiryCutoff(database: Executor): Promise<Instant | undefined> {
  const [row] = await database.rows<Pick<typeof sampleExpiry.$inferSelect, "cutoff">>(
    sql`select cutoff from sample_expiry`,
  );
  return row?.cutoff;
}

/** A chunk that straddles the cutoff is rebuilt without its expired samples. */
async function expireChunks(database: Database, cutoff: Instant, progress: Progress) {
  const survivors = sql`
    select * from (${samplesOfChunks(sql`(select * from deleted where last_at >= ${cutoff})`)}) as kept
    where taken_at >= ${cutoff}`;
  const expireBatch = sql`
    with deleted as (
      delete from chunks where (shard, series_id, last_at, last_recorded_at, last_id) in (
        select shard, series_id, last_at, last_recorded_at, last_id from chunks
        where ${INDEXED_FIRST_TIME} < ${cutoff} order by ${INDEXED_FIRST_TIME} limit ${BATCH_CHUNKS}
      )
      returning *
    ), packed as (
      ${insertChunks(survivors)} returning shard, series_id, count
    )
    select shard, series_id, sum(count) as count from (
      select shard, series_id, count from deleted union all select shard, series_id, -count from packed
    ) as changes
    group by 1, 2`;

  return inBatches(progress, () =>
    database.maintenance.transaction((transaction) => {
      lockExclusive(transaction, "chunks");
      return changeChunks(transaction, expireBatch);
    }),
  );
}

type RowKey = Pick<(typeof series | typeof metadata)["$inferSelect"], "shard" | "id">;

/**
 * Finds unused rows without a lock. It then locks out writers, checks the rows again and deletes
 * them. The new epoch tells writers that their cached ids may no longer exist.
 */
async function removeUnused(
  database: Database,
  name: "metadata" | "series",
  isUnused: SQL,
  { signal }: Progress,
) {
  const table = sql.raw(name);
  let remaining = sql`true`;
  while (!signal?.aborted) {
    const keys = await database.maintenance.rows<RowKey>(sql`
      select shard, id from ${table} as unused where ${remaining} and ${isUnused}
      order by shard, id limit ${BATCH_UNUSED_ROWS}`);
    const last = keys.at(-1);
    if (!last) return;
    remaining = sql`(shard, id) > (${last.shard}, ${last.id})`;

    const candidates = records(keys, "candidate", {
      shard: ["integer", (key) => key.shard],
      id: ["bigint", (key) => key.id],
    });
    await database.transaction(async (transaction) => {
      lockExclusive(transaction, "cachedIds");
      await transaction.rows(sql`
        delete from ${table} as unused using ${candidates}
        where unused.shard = candidate.shard and unused.id = candidate.id and ${isUnused}`);
      if (name === "metadata") await dropBrokenSummaries(transaction, keys);
      await transaction.rows(sql`update id_epoch set epoch = epoch + 1`);
    });
  }
}
