/**
 * Summarizes the metadata rows of each resource, so that a search need not read all of them.
 *
 * A resource gets a new row with every notification, but most rows differ only in a few paths, such
 * as the times of an audit period. A summary names those varying paths, and picks one row to
 * represent each combination of the other values. For example:
 *
 *     rows 1 to 500:    {"name": "web", "audit": <a different time in each>}
 *     rows 501 to 900:  {"name": "db",  "audit": <a different time in each>}
 *     summary:          varying paths ["audit"], representatives [500, 900], last id 900
 *
 * `read/metadata-precheck.ts` then tests a condition on `name` against two rows, and any rows that
 * are newer than the summary. A missing or outdated summary only costs time.
 */
import { type SQL, sql } from "drizzle-orm";
import type { Progress } from "../../db/batches.ts";
import type { Database } from "../../db/database.ts";
import { lockExclusive, lockShared } from "../../db/locks.ts";
import type { Executor } from "../../db/statements.ts";
import type { metadata, metadataSummaries } from "../schema.ts";

type Summary = typeof metadataSummaries.$inferSelect;
/** The id up to which the rows of a shard are to be summarized. */
type Target = Pick<Summary, "shard" | "last_id">;

/** A summary is updated once its resource has this many newer rows. */
const MIN_NEW_ROWS = 16;
const BATCH_ROWS = 200;
/** A path with more values than this counts as varying. */
const MAX_VALUES = 8;
/** If a resource needs more representatives than this, its rows have too little in common. */
const MAX_REPRESENTATIVES = 100;

/** Brings the summaries up to date, and returns how many changed. */
export async function summarizeMetadata(database: Database, progress: Progress = {}) {
  const outdated = await database.maintenance.rows<Target>(OUTDATED_SUMMARIES);
  if (outdated.length === 0) return 0;
  // A row with a lower id may still be uncommitted. Its writer holds this lock until it commits.
  await database.transaction(async (transaction) => lockExclusive(transaction, "cachedIds"));

  let count = 0;
  for (const target of outdated) {
    let isBehind = true;
    while (isBehind && !progress.signal?.aborted) isBehind = await extendSummary(database, target);
    if (progress.signal?.aborted) break;
    count++;
    progress.onBatch?.(1);
  }
  return count;
}

/** Drops the summaries that these deleted metadata rows represented. They are then built anew. */
export async function dropBrokenSummaries(
  transaction: Executor,
  deleted: readonly Pick<typeof metadata.$inferSelect, "shard" | "id">[],
): Promise<void> {
  await transaction.rows(sql`
    delete from metadata_summaries
    where shard = any(${sql.param(deleted.map(({ shard }) => shard))}::integer[])
      and representative_ids && ${sql.param(deleted.map(({ id }) => id))}::bigint[]`);
}

/** Each shard with enough new rows, and the id of its newest row. */
const OUTDATED_SUMMARIES = sql`
  select resource.shard, (select max(id) from metadata where shard = resource.shard) as last_id
  from (select distinct shard from series) as resource
  left join metadata_summaries summary using (shard)
  where coalesce(cardinality(summary.representative_ids), 0) <= ${MAX_REPRESENTATIVES}
    and (
      select count(*) from (
        select from metadata where shard = resource.shard and id > coalesce(summary.last_id, 0)
        limit ${MIN_NEW_ROWS}
      ) as new_rows
    ) = ${MIN_NEW_ROWS}`;

/** Adds a batch of rows to a summary. Returns whether it should get another batch. */
function extendSummary(database: Database, target: Target): Promise<boolean> {
  return database.maintenance.transaction(async (transaction) => {
    // Expiry must not delete a row while it is being chosen as a representative.
    lockShared(transaction, "cachedIds");
    // Citus cannot run this query as part of the insert.
    const [summary] = await transaction.rows<Omit<Summary, "shard">>(nextSummary(target));
    if (!summary) return false;
    const { last_id, varying_paths, representative_ids } = summary;
    transaction.defer(sql`
      insert into metadata_summaries (shard, last_id, varying_paths, representative_ids)
      values (${target.shard}, ${last_id}, ${sql.param(varying_paths)}::text[],
              ${sql.param(representative_ids)}::bigint[])
      on conflict (shard) do update
      set last_id = excluded.last_id, varying_paths = excluded.varying_paths,
          representative_ids = excluded.representative_ids`);
    return last_id < target.last_id && representative_ids.length <= MAX_REPRESENTATIVES;
  });
}

/**
 * A query for the summary with the next batch of rows added, or for nothing if there are none. Each
 * representative is the row of its group that expires last, so that expiry seldom deletes one.
 */
function nextSummary({ shard, last_id }: Target): SQL {
  const columns = sql`id, used_until, shown, coalesce(typed, '{}') as typed`;
  return sql`
    with previous as (
      select * from metadata_summaries where shard = ${shard}
    ), added as (
      select ${columns} from metadata
      where shard = ${shard} and id > coalesce((select last_id from previous), 0) and id <= ${last_id}
      order by id limit ${BATCH_ROWS}
    ), inputs as (
      select * from added
      union all
      select ${columns} from metadata
      where shard = ${shard} and id = any(array(select unnest(representative_ids) from previous))
    ), variation as (
      select array(
        select unnest(varying_paths) from previous
        union
        select key from inputs, jsonb_each(shown || typed)
        group by key having count(distinct value::text collate "C") > ${MAX_VALUES}
      ) as paths
    )
    select max(id) as last_id, (select paths from variation) as varying_paths, array(
      select distinct on (shown - paths, typed - paths) id from inputs, variation
      order by shown - paths, typed - paths, used_until desc, id desc
    ) as representative_ids
    from added having count(*) > 0`;
}
