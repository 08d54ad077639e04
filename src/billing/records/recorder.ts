/**
 * Keeps the usage records up to date. The housekeeper does most of the work in the background, and
 * every question first does whatever is left of the part that it needs. So an answer never depends
 * on how far the background work has come; only its speed does.
 */
import { type SQL, sql } from "drizzle-orm";
import pLimit from "p-limit";
import type { Settings } from "../../config/options.ts";
import { inBatches, type Progress } from "../../db/batches.ts";
import type { Database } from "../../db/database.ts";
import { lockExclusive } from "../../db/locks.ts";
import type { Transaction } from "../../db/transaction.ts";
import type { Scope } from "../../model/identity.ts";
import { DAY, floorTo, type Instant } from "../../model/instant.ts";
import type { Stored } from "../../pipeline/ingester.ts";
import { noticesOfEvent, noticesOfNotification } from "../lifetimes/notices.ts";
import { continueBackfill, isBackfillDue, startBackfill } from "./backfill.ts";
import { Changes, mergeChanges, newestChange, takePending } from "./changes.ts";
import { saveNotices } from "./notice-store.ts";
import { TimelineCache } from "./timeline-cache.ts";
import { updateRecords } from "./update.ts";

/** Runs inside the transaction that stores the data, so that no change can be missed. */
export function queueForUsageRecords(
  transaction: Transaction,
  { samples, events, batches }: Stored,
  settings: Settings,
): void {
  const notifiedIds = new Set(batches.map(({ notification }) => notification?.id));
  const notices = [
    ...batches.flatMap(({ notification, region }) =>
      notification ? noticesOfNotification(notification, settings.DEFAULT, region) : [],
    ),
    ...events.filter(({ id }) => !notifiedIds.has(id)).flatMap(noticesOfEvent),
  ];
  const changes = new Changes();
  changes.addSamples(samples);
  saveNotices(transaction, notices, changes);
  changes.save(transaction);
}

/** The records that a question needs. Lifetimes of all projects are always needed, as peers. */
export interface Needed {
  scope: Scope;
  meters: readonly string[];
  includesTenantSamples: boolean;
}

export class Recorder {
  readonly cache = new TimelineCache();
  readonly #database: Database;
  /** Batches exclude each other anyway, and waiting here keeps the connections free. */
  readonly #oneAtATime = pLimit(1);

  constructor(database: Database) {
    this.#database = database;
  }

  updateFor({ scope, meters, includesTenantSamples }: Needed, progress: Progress): Promise<number> {
    const isInScope = scope.kind === "project" ? sql`project_id = ${scope.projectId}` : sql`true`;
    const isRated = includesTenantSamples ? sql`true` : sql`not posted_by_tenant`;
    return this.#update(
      sql`((meter is null or meter = any(${sql.param(meters)}::text[]))
        and (project_id is null or ${isInScope}) and ${isRated})`,
      progress,
    );
  }

  /**
   * Changes wait until their day is over, because an update rewrites a whole record however few
   * samples it adds. A question would have to rewrite it again after the next poll anyway.
   */
  updateDue(now: Instant, progress: Progress): Promise<number> {
    return this.updateBefore(floorTo(now, DAY), progress);
  }

  /** Expiry calls this first, so that the records outlive their samples. */
  updateBefore(cutoff: Instant, progress: Progress): Promise<number> {
    return this.#update(sql`since < ${cutoff}`, progress);
  }

  updateAll(progress: Progress): Promise<number> {
    return this.#update(sql`true`, progress);
  }

  /** Builds all records again from the samples that remain. Those of expired samples stay. */
  async rebuild(progress: Progress): Promise<number> {
    await startBackfill(this.#database.maintenance);
    return this.updateAll(progress);
  }

  /** Returns how many stream-months were updated. Data that arrives meanwhile may be left. */
  async #update(isWanted: SQL, progress: Progress): Promise<number> {
    const { signal } = progress;
    const reader = this.#database.reader(signal);
    if (await isBackfillDue(reader)) {
      await this.#inLockedBatches({ signal }, async (transaction) =>
        Number(await continueBackfill(transaction, reader)),
      );
    }
    const newest = await newestChange(reader, isWanted);
    if (newest === null) return 0;

    await this.#inLockedBatches({ signal }, (transaction) => mergeChanges(transaction, newest));
    return this.#inLockedBatches(progress, async (transaction) => {
      const pending = await takePending(transaction, isWanted, newest);
      if (pending.length > 0) await updateRecords(transaction, pending);
      return pending.length;
    });
  }

  #inLockedBatches(progress: Progress, work: (transaction: Transaction) => Promise<number>) {
    const runBatch = () =>
      this.#database.maintenance.transaction((transaction) => {
        lockExclusive(transaction, "usageRecords");
        return work(transaction);
      });
    return inBatches(progress, () => this.#oneAtATime(runBatch));
  }
}
