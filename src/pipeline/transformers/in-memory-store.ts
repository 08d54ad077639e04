/** Keeps transformer state in a bounded cache, for a polling agent that has no database. */
import { LRUCache } from "lru-cache";
import type { Instant } from "../../model/instant.ts";
import type { BaselineRows } from "./baselines.ts";
import type { DuePartition, HashedKey, StateStore, StoredEntry } from "./state.ts";

const MAX_ENTRIES = 200_000;

const idOf = (owner: string, { partition, key }: HashedKey) => `${owner}\0${partition}\0${key}`;

/** This store does not lock, so the caller must process one batch at a time. */
export class InMemoryStateStore implements StateStore {
  readonly #entries = new LRUCache<string, StoredEntry & { owner: string }>({ max: MAX_ENTRIES });

  readonly #baselines = new LRUCache<string, string>({ max: MAX_ENTRIES });

  lock(): void {}

  async lockBaselines(keys: readonly string[]): Promise<BaselineRows> {
    return new Map(keys.map((key) => [key, this.#baselines.get(key) ?? "[]"]));
  }

  writeBaselines(rows: BaselineRows): void {
    for (const [key, value] of rows) this.#baselines.set(key, value);
  }

  async read(owner: string, keys: readonly HashedKey[]): Promise<StoredEntry[]> {
    return keys.flatMap((key) => this.#entries.get(idOf(owner, key)) ?? []);
  }

  async readPartition(owner: string, partition: string): Promise<StoredEntry[]> {
    return [...this.#entries.values()].filter(
      (entry) => entry.owner === owner && entry.partition === partition,
    );
  }

  /** Treats every sample as new, because an agent never produces duplicates. */
  async markSeen(digests: string[]): Promise<string[]> {
    return digests;
  }

  write(owner: string, entries: readonly StoredEntry[]): void {
    for (const entry of entries) this.#entries.set(idOf(owner, entry), { ...entry, owner });
  }

  remove(owner: string, keys: readonly HashedKey[]): void {
    for (const key of keys) this.#entries.delete(idOf(owner, key));
  }

  duePartitions(now: Instant): DuePartition[] {
    return [...this.#entries.values()].filter(
      ({ dueAt }) => typeof dueAt === "bigint" && dueAt < now,
    );
  }
}
