/** A transformer's state in Postgres: read when it is first needed, and written with the commit. */
import { hash } from "node:crypto";
import { type SQL, sql } from "drizzle-orm";
import { deleteInBatches, type Progress } from "../../db/batches.ts";
import { records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import type { Transaction } from "../../db/transaction.ts";
import type { Instant } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";

export interface Key {
  lane: string;
  /** Any names and ids. */
  parts: readonly (string | null)[];
}

interface Entry {
  lane: string;
  key: string;
  /** Undefined once it is removed. */
  value: unknown;
  dueAt: Instant | null;
  isChanged: boolean;
}

/** As the 32 digits of a UUID. */
function digestOf(parts: readonly (string | null | boolean)[]): string {
  return hash("sha256", JSON.stringify(parts)).slice(0, 32);
}

/** The caller holds the owner's lock, so what is read stays true until the commit. */
export class Memory {
  readonly #transaction: Transaction;
  readonly #owner: string;
  readonly #now: Instant;
  readonly #entries = new Map<string, Entry>();

  constructor(transaction: Transaction, owner: string, now: Instant) {
    this.#transaction = transaction;
    this.#owner = owner;
    this.#now = now;
  }

  /** Must come before `get` of these keys. */
  async load(keys: readonly Key[]): Promise<void> {
    const wanted = records(
      keys.map((key) => this.#entry(key)),
      "wanted",
      {
        lane: ["text", (entry) => entry.lane],
        key: ["uuid", (entry) => entry.key],
      },
    );
    await this.#read(sql`
      ${wanted} cross join lateral (
        select value from transformer_state
        where owner = ${this.#owner} and lane = wanted.lane and key = wanted.key offset 0
      ) as state`);
  }

  get<Value>(key: Key): Value | undefined {
    return this.#entry(key).value as Value | undefined;
  }

  /** @param value plain JSON; undefined removes the entry */
  set(key: Key, value: unknown, dueAt: Instant | null = null): void {
    Object.assign(this.#entry(key), { value, dueAt, isChanged: true });
  }

  /** Removes all entries of a lane, and returns them. */
  async takeLane<Value>(lane: string): Promise<Value[]> {
    await this.#read(sql`transformer_state where owner = ${this.#owner} and lane = ${lane}`);
    const entries = [...this.#entries.values()].filter((entry) => entry.lane === lane);
    const values = entries.map(({ value }) => value as Value | undefined);
    for (const entry of entries) Object.assign(entry, { value: undefined, isChanged: true });
    return values.filter((value) => value !== undefined);
  }

  /** The same batches, without the samples that this transformer has been given before. */
  async withoutRepeats(batches: readonly Sample[][]): Promise<Sample[][]> {
    const digestOfSample = ({
      id,
      meter,
      resourceId,
      projectId,
      timestamp,
      postedByTenant,
    }: Sample) =>
      digestOf([this.#owner, id, meter, resourceId, projectId, String(timestamp), postedByTenant]);
    const digests = batches.flat().map(digestOfSample);
    const rows = await this.#transaction.rows<{ digest: string }>(sql`
      insert into transformer_inputs (digest, seen_at)
      select unnest(${sql.param(digests)}::uuid[]), ${this.#now}
      on conflict do nothing returning replace(digest::text, '-', '') as digest`);
    const unseen = new Set(rows.map(({ digest }) => digest));
    return batches.map((batch) => batch.filter((sample) => unseen.delete(digestOfSample(sample))));
  }

  save(): void {
    const changed = [...this.#entries.values()].filter(({ isChanged }) => isChanged);
    const table = (entries: Entry[]) =>
      records(entries, "changed", {
        lane: ["text", (entry) => entry.lane],
        key: ["uuid", (entry) => entry.key],
        due_at: ["bigint", (entry) => entry.dueAt],
        value: ["text", (entry) => JSON.stringify(entry.value ?? null)],
      });
    const kept = changed.filter(({ value }) => value !== undefined);
    const removed = changed.filter(({ value }) => value === undefined);
    if (kept.length > 0) {
      this.#transaction.defer(sql`
        insert into transformer_state (owner, updated_at, lane, key, due_at, value)
        select ${this.#owner}, ${this.#now}, changed.* from ${table(kept)}
        on conflict (owner, lane, key) do update
        set updated_at = excluded.updated_at, due_at = excluded.due_at, value = excluded.value`);
    }
    if (removed.length > 0) {
      this.#transaction.defer(sql`
        delete from transformer_state state using ${table(removed)}
        where (state.owner, state.lane, state.key) = (${this.#owner}, changed.lane, changed.key)`);
    }
  }

  async #read(source: SQL): Promise<void> {
    const rows = await this.#transaction.rows<{ lane: string; key: string; value: string }>(
      sql`select lane, replace(key::text, '-', '') as key, value from ${source}`,
    );
    for (const { lane, key, value } of rows) {
      const entry = this.#entryAt(lane, key);
      if (!entry.isChanged) entry.value = JSON.parse(value);
    }
  }

  #entry({ lane, parts }: Key): Entry {
    return this.#entryAt(lane, digestOf(parts));
  }

  #entryAt(lane: string, key: string): Entry {
    const entry = this.#entries.get(key + lane) ?? {
      lane,
      key,
      value: undefined,
      dueAt: null,
      isChanged: false,
    };
    this.#entries.set(key + lane, entry);
    return entry;
  }
}

export interface DueLane {
  owner: string;
  lane: string;
}

const MOST_LANES_AT_ONCE = 1000;

export function findDueLanes(
  database: Executor,
  owners: string[],
  now: Instant,
): Promise<DueLane[]> {
  return database.rows(sql`
    select owner, lane from transformer_state
    where due_at < ${now} and owner = any(${sql.param(owners)}) limit ${MOST_LANES_AT_ONCE}`);
}

/** Forgets what has not been touched since `cutoff`, but for samples that a sink may yet release. */
export async function expireMemories(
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
