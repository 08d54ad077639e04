/**
 * Every change to alarms is made in an entry of the ledger, one at a time over all processes. So
 * quotas hold, no transition happens twice, times do not tie, and revisions rise in commit order.
 */
import { sql } from "drizzle-orm";
import type { Database } from "../../db/database.ts";
import type { Executor } from "../../db/statements.ts";
import type { Transaction } from "../../db/transaction.ts";
import type { Event } from "../../model/event.ts";
import { type Clock, type Instant, SECOND } from "../../model/instant.ts";
import type { Ingester } from "../../pipeline/ingester.ts";
import { queueEventsForEvaluation, wakeEvaluators } from "./evaluation-queue.ts";

export interface AlarmWrite {
  transaction: Transaction;
  revision: bigint;
  /** A later instant at each call. */
  nextInstant(): Instant;
  /** Sends events through the pipeline. Transient ones reach publishers and alarms, but not the store. */
  publishEvents(events: Event[], options: { isTransient: boolean }): Promise<void>;
}

export interface AlarmWriterContext {
  database: Database;
  clock: Clock;
  ingester: Ingester;
}

export class AlarmWriter {
  readonly #context: AlarmWriterContext;
  /** Writers wait here, where they hold none of the connections that samples need. */
  #line: Promise<unknown> = Promise.resolve();

  constructor(context: AlarmWriterContext) {
    this.#context = context;
  }

  write<Result>(work: (entry: AlarmWrite) => Promise<Result>): Promise<Result> {
    const result = this.#line.then(() =>
      this.#context.database.transaction((transaction) => this.#run(transaction, work)),
    );
    this.#line = result.catch(() => {});
    return result;
  }

  async #run<Result>(transaction: Transaction, work: (entry: AlarmWrite) => Promise<Result>) {
    const { clock, ingester } = this.#context;
    const [alarmWriter] = await transaction.rows<{ revision: bigint; written_at: Instant }>(sql`
      insert into alarm_ledger (revision, written_at) values (1, 0)
      on conflict (is_the_row) do update set revision = alarm_ledger.revision + 1
      returning revision, written_at`);
    if (!alarmWriter) throw new Error("The ledger has no row");

    // A clock that was once far ahead must not hold all later times there.
    const now = clock();
    const isJustAhead = alarmWriter.written_at >= now && alarmWriter.written_at < now + 5n * SECOND;
    let last = isJustAhead ? alarmWriter.written_at : now - 1n;
    const result = await work({
      transaction,
      revision: alarmWriter.revision,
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
  const [alarmWriter] = await database.rows<{ revision: bigint }>(
    sql`select revision from alarm_ledger`,
  );
  return alarmWriter?.revision ?? 0n;
}
