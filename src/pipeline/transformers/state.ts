/** A transformer's state during one batch: read when it is first needed, and written at the end. */
import { hash } from "node:crypto";
import type { Instant } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";

export interface StateKey {
  lane: string;
  /** Any names and ids. */
  parts: readonly (string | null)[];
}

export interface HashedKey {
  lane: string;
  /** A digest. */
  key: string;
}

/** Its value is JSON text. */
export type StoredEntry = HashedKey & { value: string; dueAt?: Instant | null };

/** Where state is kept between batches. An owner is one transformer of one sink. */
export interface StateStore {
  /** What is read afterwards stays true until the batch is done. */
  lock(owners: string[]): void;
  read(owner: string, slots: readonly HashedKey[]): Promise<StoredEntry[]>;
  readLane(owner: string, lane: string): Promise<StoredEntry[]>;
  /** Returns those that were new. */
  markSeen(digests: string[]): Promise<string[]>;
  write(owner: string, entries: readonly Required<StoredEntry>[]): void;
  remove(owner: string, slots: readonly HashedKey[]): void;
}

interface Entry extends HashedKey {
  /** Undefined once it is removed. */
  value: unknown;
  dueAt: Instant | null;
  isChanged: boolean;
}

/** As the 32 digits of a UUID. */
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

  /** Must come before `get` of these keys. */
  async load(keys: readonly StateKey[]): Promise<void> {
    this.#learn(
      await this.#store.read(
        this.#owner,
        keys.map((key) => this.#entry(key)),
      ),
    );
  }

  get<Value>(key: StateKey): Value | undefined {
    return this.#entry(key).value as Value | undefined;
  }

  /** @param value plain JSON; undefined removes the entry */
  set(key: StateKey, value: unknown, dueAt: Instant | null = null): void {
    Object.assign(this.#entry(key), { value, dueAt, isChanged: true });
  }

  /** Removes all entries of a lane, and returns them. */
  async takeLane<Value>(lane: string): Promise<Value[]> {
    this.#learn(await this.#store.readLane(this.#owner, lane));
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
    const unseen = new Set(await this.#store.markSeen(digests));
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

  #learn(rows: readonly StoredEntry[]): void {
    for (const { lane, key, value } of rows) {
      const entry = this.#entryAt(lane, key);
      if (!entry.isChanged) entry.value = JSON.parse(value);
    }
  }

  #entry({ lane, parts }: StateKey): Entry {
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

export interface DuePartition {
  owner: string;
  lane: string;
}
