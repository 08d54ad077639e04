/**
 * Serializes all changes to alarms, across all processes. Each write starts by incrementing the
 * revision in the single row of `alarm_ledger`, which locks that row until the commit. As a result,
 * quotas cannot be exceeded, no transition happens twice, no two changes have the same timestamp,
 * and revisions increase in commit order.
 */
import { sql } from "drizzle-orm";
import pLimit from "p-limit";
import type { Database } from "../../db/database.ts";
import type { Executor } from "../../db/statements.ts";
import type { Transaction } from "../../db/transaction.ts";
import type { Event } from "../../model/event.ts";
import { type Clock, type Instant, SECOND } from "../../model/instant.ts";
import type { Ingester } from "../../pipeline/ingester.ts";
import type { alarmRevision } from "../schema.ts";
import { queueEventsForEvaluation, wakeEvaluators } from "./evaluation-queue.ts";

type RevisionRow = typeof alarmRevision.$inferSelect;

/** One write in progress. It holds the lock until its transaction ends. */
export interface AlarmWrite {
  transaction: Transaction;
  revision: bigint;
  /** Returns the timestamp for a change. Each call returns a later instant than the last. */
  nextInstant(): Instant;
  /** Sends events through the pipeline. Transient events are published but not stored. */
  publishEvents(events: Event[], options: { isTransient: boolean }): Promise<void>;
}

export interface AlarmWriterContext {
  database: Database;
  clock: Clock;
  ingester: Ingester;
}

export class AlarmWriter {
  readonly #context: AlarmWriterContext;
  /** Writes wait in memory, since waiting for the row lock would tie up pooled connections. */
  readonly #oneAtATime = pLimit(1);

  constructor(context: AlarmWriterContext) {
    this.#context = context;
  }

  write<Result>(work: (write: AlarmWrite) => Promise<Result>): Promise<Result> {
    return this.#oneAtATime(() =>
      this.#context.database.transaction((transaction) => this.#run(transaction, work)),
    );
  }

  async #run<Result>(transaction: Transaction, work: (write: AlarmWrite) => Promise<Result>) {
    const { clock, ingester } = this.#context;
    const [row] = await transaction.rows<Pick<RevisionRow, "revision" | "written_at">>(sql`
      insert into alarm_ledger (revision, written_at) values (1, 0)
      on conflict (is_the_row) do update set revision = alarm_ledger.revision + 1
      returning revision, written_at`);
    if (!row) throw new Error("Cannot increment the alarm revision: no row was returned");

    // Timestamps continue from the last write if it is slightly ahead of this clock. A larger lead
    // is ignored, so that a clock that was once wrong does not push all later timestamps forward.
    const now = clock();
    const isJustAhead = row.written_at >= now && row.written_at < now + 5n * SECOND;
    let last = isJustAhead ? row.written_at : now - 1n;
    const result = await work({
      transaction,
      revision: row.revision,
      nextInstant: () => ++last,
      async publishEvents(events, { isTransient }) {
        await ingester.acceptWithin(transaction, [{ events, isTransient }]);
        if (isTransient) queueEventsForEvaluation(transaction, events, now);
      },
    });
    transaction.defer(sql`update alarm_ledger set written_at = ${last}`);
    wakeEvaluators(transaction);
    return result;
  }
}

export async function readRevision(database: Executor): Promise<bigint> {
  const [row] = await database.rows<Pick<RevisionRow, "revision">>(
    sql`select revision from alarm_ledger`,
  );
  return row?.revision ?? 0n;
}
