/** Stores samples within a transaction of the caller's. */
import { sql } from "drizzle-orm";
import type { Transaction } from "../../db/database.ts";
import { lockShared } from "../../db/locks.ts";
import { type Clock, strictlyRising } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import { shardOf } from "../sample-id.ts";
import { COPY_FRESH_ROWS, encodeForCopy, insertUnlessStored } from "./fresh-rows.ts";
import { MetadataIds } from "./metadata-ids.ts";
import { SeriesIds } from "./series-ids.ts";

interface CachedIds {
  epoch: bigint | undefined;
  series: SeriesIds;
  metadata: MetadataIds;
}

export class SampleWriter {
  readonly #nextRecordedAt: Clock;
  #cached: CachedIds | undefined;

  constructor(clock: Clock) {
    this.#nextRecordedAt = strictlyRising(clock);
  }

  /** Returns the samples that were stored: all but the duplicates. */
  async write(transaction: Transaction, samples: readonly Sample[]): Promise<Sample[]> {
    if (samples.length === 0) return [];
    const cached = await this.#validIds(transaction);
    const seriesIds = await cached.series.resolve(transaction, samples);
    const metadataIds = await cached.metadata.resolve(transaction, samples);

    const rows = samples.map((sample, index) => ({
      sample,
      shard: shardOf(sample.resourceId),
      seriesId: seriesIds[index] as bigint,
      metadataId: metadataIds[index] as bigint,
      takenAt: sample.timestamp,
      recordedAt: this.#nextRecordedAt(),
      volume: sample.volume,
      id: sample.id,
    }));
    const fresh = rows.filter(({ sample }) => sample.hasNewId);
    const doubtful = rows.filter(({ sample }) => !sample.hasNewId);

    if (fresh.length > 0) await transaction.copy(COPY_FRESH_ROWS, encodeForCopy(fresh));
    const unseen = doubtful.length > 0 ? await insertUnlessStored(transaction, doubtful) : [];
    return [...fresh, ...unseen].map(({ sample }) => sample);
  }

  /**
   * Expiry removes series and metadata only while no writer holds the lock, and then moves the
   * epoch on. So an id cached in the present epoch stays good until this transaction ends.
   */
  async #validIds(transaction: Transaction): Promise<CachedIds> {
    const [, [row]] = await Promise.all([
      lockShared(transaction, "cachedIds"),
      transaction.rows<{ epoch: bigint }>(sql`select epoch from id_epoch`),
    ]);
    if (!this.#cached || this.#cached.epoch !== row?.epoch) {
      this.#cached = { epoch: row?.epoch, series: new SeriesIds(), metadata: new MetadataIds() };
    }
    return this.#cached;
  }
}
