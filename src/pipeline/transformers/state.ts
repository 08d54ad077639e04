/**
 * A transformer's key-value state during one transaction. The transformer calls `load` for the keys
 * it needs, and then uses `get` and `set` in memory. `save` writes the changed entries back to a
 * `StateStore`.
 *
 * For example, `aggregator` keeps its running totals here.
 *
 * Entries are grouped into partitions: one for agents, and one for each tenant that posts samples.
 * A tenant therefore cannot affect what is derived from other samples (see `partitionOf`).
 */
import { hash } from "node:crypto";
import type { Instant } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import type { BaselineStore } from "./baselines.ts";

export interface StateKey {
  partition: string;
  /** The values that identify the entry, such as a meter name and a resource id. */
  parts: readonly (string | null)[];
}

export interface HashedKey {
  partition: string;
  /** A digest of `StateKey.parts`. */
  key: string;
}

/** An entry as a `StateStore` holds it, with its value as JSON text. */
export type StoredEntry = HashedKey & { value: string; dueAt?: Instant | null };

/** Keeps state between transactions. An owner is one transformer of one sink. */
export interface StateStore extends BaselineStore {
  /** Prevents other transactions from changing these owners' state until this one ends. */
  lock(owners: string[]): void;
  read(owner: string, keys: readonly HashedKey[]): Promise<StoredEntry[]>;
  readPartition(owner: string, partition: string): Promise<StoredEntry[]>;
  /** Records the digests of input samples, and returns those that had not been recorded before. */
  markSeen(digests: string[]): Promise<string[]>;
  write(owner: string, entries: readonly Required<StoredEntry>[]): void;
  remove(owner: string, keys: readonly HashedKey[]): void;
}

interface Entry extends HashedKey {
  /** The value is undefined if the entry does not exist or has been removed. */
  value: unknown;
  dueAt: Instant | null;
  isChanged: boolean;
}

/** Returns 32 hex digits, which fit in a `uuid` column. */
function digestOf(parts: readonly (string | null | boolean)[]): string {
  return hash("sha256", JSON.stringify(parts)).slice(0, 32);
}

export class TransformerState {
  readonly #store: StateStore;
  readonly #owner: string;
  readonly #entries = new Map<string, Entry>();

  constructor(store: StateStore, owner: string) {
    this.#store = store;
    this.#owner = owner;
  }

  /** Reads the entries from the store. A key must be loaded before it is passed to `get`. */
  async load(keys: readonly StateKey[]): Promise<void> {
    this.#merge(
      await this.#store.read(
        this.#owner,
        keys.map((key) => this.#entry(key)),
      ),
    );
  }

  get<Value>(key: StateKey): Value | undefined {
    return this.#entry(key).value as Value | undefined;
  }

  /**
   * @param value plain JSON; undefined removes the entry
   * @param dueAt when the partition's buffered samples must be flushed, even if no more arrive
   */
  set(key: StateKey, value: unknown, dueAt: Instant | null = null): void {
    Object.assign(this.#entry(key), { value, dueAt, isChanged: true });
  }

  /** Removes all entries of a partition, and returns their values. */
  async takePartition<Value>(partition: string): Promise<Value[]> {
    this.#merge(await this.#store.readPartition(this.#owner, partition));
    const entries = [...this.#entries.values()].filter((entry) => entry.partition === partition);
    const values = entries.map(({ value }) => value as Value | undefined);
    for (const entry of entries) Object.assign(entry, { value: undefined, isChanged: true });
    return values.filter((value) => value !== undefined);
  }

  /** Returns the batches without the samples that this transformer has already processed. */
  async withoutDuplicates(batches: readonly Sample[][]): Promise<Sample[][]> {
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
    const unseen = new Set(await this.#store.markSeen(digests));
    // `delete` is true only once for each digest, which also drops duplicates within the batches.
    return batches.map((batch) => batch.filter((sample) => unseen.delete(digestOfSample(sample))));
  }

  save(): void {
    const changed = [...this.#entries.values()].filter(({ isChanged }) => isChanged);
    const kept = changed.filter(({ value }) => value !== undefined);
    const removed = changed.filter(({ value }) => value === undefined);
    if (kept.length > 0)
      this.#store.write(
        this.#owner,
        kept.map((entry) => ({ ...entry, value: JSON.stringify(entry.value) })),
      );
    if (removed.length > 0) this.#store.remove(this.#owner, removed);
  }

  /** Copies stored values into the entries, except those that this transaction has changed. */
  #merge(rows: readonly StoredEntry[]): void {
    for (const { partition, key, value } of rows) {
      const entry = this.#entryAt(partition, key);
      if (!entry.isChanged) entry.value = JSON.parse(value);
    }
  }

  #entry({ partition, parts }: StateKey): Entry {
    return this.#entryAt(partition, digestOf(parts));
  }

  /** Returns the entry in memory, and creates an empty one if there is none. */
  #entryAt(partition: string, key: string): Entry {
    const entry = this.#entries.get(key + partition) ?? {
      partition,
      key,
      value: undefined,
      dueAt: null,
      isChanged: false,
    };
    this.#entries.set(key + partition, entry);
    return entry;
  }
}

/** A partition whose buffered samples are due to be flushed. */
export interface DuePartition {
  owner: string;
  partition: string;
}
