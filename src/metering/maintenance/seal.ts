/** Sealing: moves the fresh samples of finished days into chunks. */
import { sql } from "drizzle-orm";
import type { Progress } from "../../db/batches.ts";
import type { Database } from "../../db/database.ts";
import { DAY, type Instant } from "../../model/instant.ts";
import {
  insertChunks,
  MAX_CHUNK_SAMPLES,
  SAMPLE_COLUMNS,
  samplesOfChunks,
} from "./chunk-builder.ts";
import { inFreshBatches } from "./fresh-batches.ts";
import { changeChunks } from "./sealed-spans.ts";
import { vacuumAfterDelete } from "./vacuum.ts";

/** Seals every fresh sample older than `cutoff`, and returns how many there were. */
export async function sealSamples(
  database: Database,
  cutoff: Instant,
  progress: Progress = {},
): Promise<number> {
  // Late samples are merged into their day's unfilled chunk, to avoid many tiny chunks.
  const samples = sql`
    select ${SAMPLE_COLUMNS} from moved union all ${samplesOfChunks(sql`reopened`)}`;

  const sealed = await inFreshBatches(database, cutoff, progress, (transaction, inBatch) =>
    changeChunks(
      transaction,
      sql`
      with moved as (
        delete from fresh_samples where ${inBatch} returning *
      ), reopened as (
        delete from chunks c
        using (select distinct shard, series_id, day_of(taken_at) as day from moved) as touched
        where c.shard = touched.shard and c.series_id = touched.series_id
          and c.last_at >= touched.day and c.last_at < touched.day + ${DAY}
          and c.count < ${MAX_CHUNK_SAMPLES}
        returning c.*
      ), packed as (
        ${insertChunks(samples)}
      )
      select shard, series_id, count(*) from moved group by 1, 2`,
    ),
  );
  if (!progress.signal?.aborted) await vacuumAfterDelete(database, sealed);
  return sealed;
}
