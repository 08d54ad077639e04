/** The transformers' state in an agent without a database. It is bounded, and ends with the process. */
import { LRUCache } from "lru-cache";
import type { Instant } from "../../model/instant.ts";
import type { DuePartition, HashedKey, StateStore, StoredEntry } from "./state.ts";

const MOST_ENTRIES = 200_000;

const idOf = (owner: string, { lane, key }: HashedKey) => `${owner}\0${lane}\0${key}`;

/** For one batch at a time. */
export class InMemoryStateStore implements StateStore {
  readonly #entries = new LRUCache<string, StoredEntry & { owner: string }>({ max: MOST_ENTRIES });

  lock(): void {}

  async read(owner: string, slots: readonly HashedKey[]): Promise<StoredEntry[]> {
    return slots.flatMap((slot) => this.#entries.get(idOf(owner, slot)) ?? []);
  }

  async readLane(owner: string, lane: string): Promise<StoredEntry[]> {
    return [...this.#entries.values()].filter(
      (entry) => entry.owner === owner && entry.lane === lane,
    );
  }

  /** An agent's own samples never come twice. */
  async markSeen(digests: string[]): Promise<string[]> {
    return digests;
  }

  write(owner: string, entries: readonly StoredEntry[]): void {
    for (const entry of entries) this.#entries.set(idOf(owner, entry), { ...entry, owner });
  }

  remove(owner: string, slots: readonly HashedKey[]): void {
    for (const slot of slots) this.#entries.delete(idOf(owner, slot));
  }

  dueLanes(now: Instant): DuePartition[] {
    return [...this.#entries.values()].filter(
      ({ dueAt }) => typeof dueAt === "bigint" && dueAt < now,
    );
  }
}
