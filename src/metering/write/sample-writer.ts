/** Stores samples within a transaction that the calling code provides. */
import { sql } from "drizzle-orm";
import { SQLSTATE } from "../../db/errors.ts";
import { lockShared } from "../../db/locks.ts";
import type { Transaction } from "../../db/transaction.ts";
import { codeOf } from "../../model/errors.ts";
import { ALL_TIME, type Clock, type Instant, latest } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import type { idEpoch } from "../schema.ts";
import { type FreshRow, insertNew, insertUnlessStored } from "./fresh-rows.ts";
import { IdCache } from "./id-cache.ts";
import { findOrCreateMetadata } from "./metadata-rows.ts";
import { findOrCreateSeries } from "./series-rows.ts";

interface CachedIds {
  epoch: bigint | undefined;
  idCache: IdCache;
}

export class SampleWriter {
  readonly #clock: Clock;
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
    const rows = samples.map((sample) => {
      const { seriesId, metadataId } = idCache.idsOf(sample);
      return { sample, seriesId, metadataId, recordedAt: ++this.#lastRecordedAt };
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

    const withNewId = rows.filter(({ sample }) => sample.hasNewId);
    const withExternalId = rows.filter(({ sample }) => !sample.hasNewId);

    if (withNewId.length > 0) insertNew(transaction, withNewId);
    const inserted =
      withExternalId.length > 0 ? await insertUnlessStored(transaction, withExternalId) : [];
    return [...withNewId, ...inserted].map(({ sample }) => sample);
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

async function fillInSeries(transaction: Transaction, rows: FreshRow[], idCache: IdCache) {
  if (rows.length === 0) return;
  const ids = await findOrCreateSeries(
    transaction,
    rows.map(({ sample }) => sample),
  );
  for (const [index, id] of ids.entries()) {
    const row = rows[index] as FreshRow;
    row.seriesId = id;
    transaction.afterCommit(() => idCache.addSeries(row.sample, id));
  }
}

async function fillInMetadata(transaction: Transaction, rows: FreshRow[], idCache: IdCache) {
  if (rows.length === 0) return;
  const found = await findOrCreateMetadata(
    transaction,
    rows.map(({ sample }) => sample),
  );
  for (const [index, metadata] of found.entries()) {
    const row = rows[index] as FreshRow;
    row.metadataId = metadata.id;
    // A notification's metadata never repeats, so metadata is cached only on its second use.
    if (!metadata.isNew) transaction.afterCommit(() => idCache.addMetadata(row.sample, metadata));
  }
}
