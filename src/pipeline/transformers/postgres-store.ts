/** Keeps transformer state in Postgres. The `lane` column holds the partition. */
import { sql } from "drizzle-orm";
import { deleteInBatches, type Progress } from "../../db/batches.ts";
import { lockNamed } from "../../db/locks.ts";
import { records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import type { Transaction } from "../../db/transaction.ts";
import type { Instant } from "../../model/instant.ts";
import type { transformerInputs } from "../schema.ts";
import { postgresBaselineStore } from "./postgres-baselines.ts";
import type { DuePartition, HashedKey, StateStore } from "./state.ts";

type InputRow = Pick<typeof transformerInputs.$inferSelect, "digest">;

const ENTRY_COLUMNS = sql`lane as partition, replace(key::text, '-', '') as key, value`;

function tableOf(keys: readonly HashedKey[]) {
  return records(keys, "slot", {
    lane: ["text", ({ partition }) => partition],
    key: ["uuid", ({ key }) => key],
  });
}

export function postgresStateStore(transaction: Transaction, now: Instant): StateStore {
  return {
    ...postgresBaselineStore(transaction, now),

    lock: (owners) => lockNamed(transaction, owners),

    read: (owner, keys) =>
      transaction.rows(sql`
        select ${ENTRY_COLUMNS} from ${tableOf(keys)} cross join lateral (
          select value from transformer_state
          where owner = ${owner} and lane = slot.lane and key = slot.key offset 0
        ) as state`),

    readPartition: (owner, partition) =>
      transaction.rows(
        sql`select ${ENTRY_COLUMNS} from transformer_state where owner = ${owner} and lane = ${partition}`,
      ),

    async markSeen(digests) {
      const rows = await transaction.rows<InputRow>(sql`
        insert into transformer_inputs (digest, seen_at)
        select unnest(${sql.param(digests)}::uuid[]), ${now}
        on conflict do nothing returning replace(digest::text, '-', '') as digest`);
      return rows.map(({ digest }) => digest);
    },

    write(owner, entries) {
      const changed = records(entries, "changed", {
        lane: ["text", (entry) => entry.partition],
        key: ["uuid", (entry) => entry.key],
        due_at: ["bigint", (entry) => entry.dueAt],
        value: ["text", (entry) => entry.value],
      });
      transaction.defer(sql`
        insert into transformer_state (owner, updated_at, lane, key, due_at, value)
        select ${owner}, ${now}, changed.* from ${changed}
        on conflict (owner, lane, key) do update
        set updated_at = excluded.updated_at, due_at = excluded.due_at, value = excluded.value`);
    },

    remove: (owner, keys) =>
      transaction.defer(sql`
        delete from transformer_state state using ${tableOf(keys)}
        where (state.owner, state.lane, state.key) = (${owner}, slot.lane, slot.key)`),
  };
}

const MAX_PARTITIONS_PER_FLUSH = 1000;

export function findDuePartitions(
  database: Executor,
  owners: string[],
  now: Instant,
): Promise<DuePartition[]> {
  return database.rows(sql`
    select owner, lane as partition from transformer_state
    where due_at < ${now} and owner = any(${sql.param(owners)}) limit ${MAX_PARTITIONS_PER_FLUSH}`);
}

/**
 * Deletes state that has not been updated since `cutoff`, except in partitions that still have
 * buffered samples to release. Returns the number of rows deleted.
 */
export async function expireTransformerState(
  database: Executor,
  cutoff: Instant,
  progress?: Progress,
): Promise<number> {
  const state = {
    table: sql`transformer_state`,
    key: sql`owner, lane, key`,
    where: sql`updated_at < ${cutoff} and (owner, lane) not in (
      select owner, lane from transformer_state where due_at >= ${cutoff}
    )`,
  };
  const inputs = {
    table: sql`transformer_inputs`,
    key: sql`digest`,
    where: sql`seen_at < ${cutoff}`,
  };
  const baselines = {
    table: sql`transformer_baselines`,
    key: sql`key`,
    where: sql`updated_at < ${cutoff}`,
  };
  return (
    (await deleteInBatches(database, state, progress)) +
    (await deleteInBatches(database, baselines, progress)) +
    (await deleteInBatches(database, inputs, progress))
  );
}
