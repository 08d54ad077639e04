/**
 * Keeps the previous sample of each meter for `rate_of_change` and `delta`, during one transaction.
 *
 * All baselines of a resource share one row, whichever transformer they belong to, because a poll
 * reports a resource's meters together. The rows are locked as they are read, so two writers wait
 * for each other only if they have the same resource.
 */
import { hash } from "node:crypto";
import { type Instant, SECOND } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";

export interface Baseline {
  volume: number;
  timestamp: Instant;
  monotonicTime: number | undefined;
  /** The ids seen at this timestamp, to detect duplicates. Older samples are dropped anyway. */
  ids: string[];
}

/** Maps a row's key, of 32 hex digits, to the row as JSON. */
export type BaselineRows = Map<string, string>;

export interface BaselineStore {
  /** Returns the rows that exist. No other transaction can use these keys until this one ends. */
  lockBaselines(keys: readonly string[]): Promise<BaselineRows>;
  writeBaselines(rows: BaselineRows): void;
}

/** This shape is stored. */
type Entry = [
  owner: string,
  meter: string,
  updatedAtSeconds: number,
  volume: number,
  timestamp: string,
  monotonicTime: number | null,
  ids: string[],
];

interface Row {
  key: string;
  entries: Entry[];
  isChanged: boolean;
}

/** A tenant can invent any number of meters, so each of them gets a row of its own. */
function rowNameOf({ resourceId, projectId, postedByTenant, meter }: Sample): string {
  const resource = projectId === null ? resourceId : `${resourceId}\0${projectId}`;
  return postedByTenant ? `${resource}\0\0${meter}` : resource;
}

export class Baselines {
  readonly #store: BaselineStore;
  readonly #nowSeconds: number;
  readonly #expiredBefore: number;
  readonly #byName = new Map<string, Row>();
  readonly #bySample = new Map<Sample, Row>();

  constructor(store: BaselineStore, now: Instant, timeToLive: bigint) {
    this.#store = store;
    this.#nowSeconds = Number(now / SECOND);
    this.#expiredBefore = Number((now - timeToLive) / SECOND);
  }

  /** A sample must be loaded before it is passed to `get` or `set`. */
  async load(samples: readonly Sample[]): Promise<void> {
    const missing: Row[] = [];
    for (const sample of samples) {
      if (this.#bySample.has(sample)) continue;
      const name = rowNameOf(sample);
      let row = this.#byName.get(name);
      if (!row) {
        row = { key: hash("sha256", name).slice(0, 32), entries: [], isChanged: false };
        this.#byName.set(name, row);
        missing.push(row);
      }
      this.#bySample.set(sample, row);
    }
    if (missing.length === 0) return;
    const stored = await this.#store.lockBaselines(missing.map(({ key }) => key));
    for (const row of missing) row.entries = JSON.parse(stored.get(row.key) ?? "[]");
  }

  has(owner: string, sample: Sample): boolean {
    return indexIn(this.#rowOf(sample), owner, sample) !== -1;
  }

  get(owner: string, sample: Sample): Baseline | undefined {
    const row = this.#rowOf(sample);
    const entry = row.entries[indexIn(row, owner, sample)];
    if (!entry) return undefined;
    const [, , , volume, timestamp, monotonicTime, ids] = entry;
    return { volume, timestamp: BigInt(timestamp), monotonicTime: monotonicTime ?? undefined, ids };
  }

  set(owner: string, sample: Sample, { volume, timestamp, monotonicTime, ids }: Baseline): void {
    const row = this.#rowOf(sample);
    const index = indexIn(row, owner, sample);
    row.entries[index === -1 ? row.entries.length : index] = [
      owner,
      sample.meter,
      this.#nowSeconds,
      volume,
      String(timestamp),
      monotonicTime ?? null,
      ids,
    ];
    row.isChanged = true;
  }

  /** The housekeeper expires whole rows, so a row in use drops its expired entries here. */
  save(): void {
    const changed: BaselineRows = new Map();
    for (const { key, entries, isChanged } of this.#byName.values()) {
      if (!isChanged) continue;
      const live = entries.filter(([, , updatedAt]) => updatedAt >= this.#expiredBefore);
      changed.set(key, JSON.stringify(live));
    }
    if (changed.size > 0) this.#store.writeBaselines(changed);
  }

  #rowOf(sample: Sample): Row {
    const row = this.#bySample.get(sample);
    if (!row) throw new Error("The sample's baselines are not loaded");
    return row;
  }
}

function indexIn({ entries }: Row, owner: string, { meter }: Sample): number {
  return entries.findIndex((entry) => entry[1] === meter && entry[0] === owner);
}
