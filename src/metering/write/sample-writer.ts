/** Stores samples within a transaction that the calling code provides. */
import { sql } from "drizzle-orm";
import { SQLSTATE } from "../../db/errors.ts";
import { lockShared } from "../../db/locks.ts";
import type { Transaction } from "../../db/transaction.ts";
import { codeOf } from "../../model/errors.ts";
import { ALL_TIME, type Clock, type Instant, latest } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import type { idEpoch } from "../schema.ts";
import { FreshInserter, type FreshRow } from "./fresh-rows.ts";
import { type CacheKeys, IdCache } from "./id-cache.ts";
import { findOrCreateMetadata } from "./metadata-rows.ts";
import { findOrCreateSeries } from "./series-rows.ts";

interface CachedIds {
  epoch: bigint | undefined;
  idCache: IdCache;
}

export class SampleWriter {
  readonly #clock: Clock;
  readonly #inserter = new FreshInserter();
  #lastRecordedAt: Instant = ALL_TIME.start;
  #cached: CachedIds | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Returns the samples that will be stored if the transaction commits: all but duplicates. */
  async write(transaction: Transaction, samples: readonly Sample[]): Promise<Sample[]> {
    if (samples.length === 0) return [];
    const { idCache } = await this.#validIds(transaction);

    // `recorded_at` increases strictly, even if the clock stands still or goes back.
    this.#lastRecordedAt = latest(this.#lastRecordedAt, this.#clock() - 1n);
    const keysOf = idCache.keyMaker();
    const rows = samples.map((sample): KeyedRow => {
      const keys = keysOf(sample);
      const seriesId = idCache.get("series", keys);
      const metadataId = idCache.get("metadata", keys);
      return { sample, keys, seriesId, metadataId, recordedAt: ++this.#lastRecordedAt };
    });
    await fillInSeries(
      transaction,
      rows.filter((row) => row.seriesId === undefined),
      idCache,
    );
    await fillInMetadata(
      transaction,
      rows.filter((row) => row.metadataId === undefined),
      idCache,
    );

    const inserted = await this.#inserter.insert(transaction, rows);
    return inserted.map(({ sample }) => sample);
  }

  /**
   * Returns the id cache. Expiry deletes series and metadata only while no writer holds the lock,
   * and then increments the epoch. If the epoch has changed, this transaction fails and is retried
   * with an empty cache.
   */
  async #validIds(transaction: Transaction): Promise<CachedIds> {
    lockShared(transaction, "cachedIds");
    const cached = this.#cached;
    if (cached) {
      transaction.defer(sql`select require_id_epoch(${cached.epoch})`);
      transaction.afterFailure((error) => {
        const isStale = codeOf(error) === SQLSTATE.serializationFailure;
        if (isStale && this.#cached === cached) this.#cached = undefined;
      });
      return cached;
    }
    const [row] = await transaction.rows<typeof idEpoch.$inferSelect>(
      sql`select epoch from id_epoch`,
    );
    this.#cached = { epoch: row?.epoch, idCache: new IdCache() };
    return this.#cached;
  }
}

type KeyedRow = FreshRow & { keys: CacheKeys };

async function fillInSeries(transaction: Transaction, rows: KeyedRow[], idCache: IdCache) {
  if (rows.length === 0) return;
  const ids = await findOrCreateSeries(
    transaction,
    rows.map(({ sample }) => sample),
  );
  for (const [index, id] of ids.entries()) {
    const row = rows[index] as KeyedRow;
    row.seriesId = id;
    transaction.afterCommit(() => idCache.set("series", row.keys, id));
  }
}

async function fillInMetadata(transaction: Transaction, rows: KeyedRow[], idCache: IdCache) {
  if (rows.length === 0) return;
  const found = await findOrCreateMetadata(
    transaction,
    rows.map(({ sample }) => sample),
  );
  for (const [index, { id }] of found.entries()) {
    const row = rows[index] as KeyedRow;
    row.metadataId = id;
    transaction.afterCommit(() => idCache.set("metadata", row.keys, id));
  }
}
