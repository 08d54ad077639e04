/** The transformers' state in Postgres, where it is written with the commit. */
import { sql } from "drizzle-orm";
import { deleteInBatches, type Progress } from "../../db/batches.ts";
import { lockNamed } from "../../db/locks.ts";
import { records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import type { Transaction } from "../../db/transaction.ts";
import type { Instant } from "../../model/instant.ts";
import type { DuePartition, HashedKey, StateStore } from "./state.ts";

const FOUND = sql`lane, replace(key::text, '-', '') as key, value`;

function tableOf(slots: readonly HashedKey[]) {
  return records(slots, "slot", {
    lane: ["text", ({ lane }) => lane],
    key: ["uuid", ({ key }) => key],
  });
}

export function postgresStateStore(transaction: Transaction, now: Instant): StateStore {
  return {
    lock: (owners) => lockNamed(transaction, owners),

    read: (owner, slots) =>
      transaction.rows(sql`
        select ${FOUND} from ${tableOf(slots)} cross join lateral (
          select value from transformer_state
          where owner = ${owner} and lane = slot.lane and key = slot.key offset 0
        ) as state`),

    readLane: (owner, lane) =>
      transaction.rows(
        sql`select ${FOUND} from transformer_state where owner = ${owner} and lane = ${lane}`,
      ),

    async markSeen(digests) {
      const rows = await transaction.rows<{ digest: string }>(sql`
        insert into transformer_inputs (digest, seen_at)
        select unnest(${sql.param(digests)}::uuid[]), ${now}
        on conflict do nothing returning replace(digest::text, '-', '') as digest`);
      return rows.map(({ digest }) => digest);
    },

    write(owner, entries) {
      const changed = records(entries, "changed", {
        lane: ["text", (entry) => entry.lane],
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

    remove: (owner, slots) =>
      transaction.defer(sql`
        delete from transformer_state state using ${tableOf(slots)}
        where (state.owner, state.lane, state.key) = (${owner}, slot.lane, slot.key)`),
  };
}

const MOST_LANES_AT_ONCE = 1000;

export function findDuePartitions(
  database: Executor,
  owners: string[],
  now: Instant,
): Promise<DuePartition[]> {
  return database.rows(sql`
    select owner, lane from transformer_state
    where due_at < ${now} and owner = any(${sql.param(owners)}) limit ${MOST_LANES_AT_ONCE}`);
}

/** Forgets what has not been touched since `cutoff`, but for samples that a sink may yet release. */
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
  return (
    (await deleteInBatches(database, state, progress)) +
    (await deleteInBatches(database, inputs, progress))
  );
}
