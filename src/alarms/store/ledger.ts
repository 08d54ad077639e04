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
import type { Intake } from "../../pipeline/intake.ts";
import { recordEventNews, wakeEvaluators } from "./news.ts";

export interface Entry {
  transaction: Transaction;
  revision: bigint;
  /** A later instant at each call. */
  nextInstant(): Instant;
  /** Sends events through the pipeline. Transient ones reach publishers and alarms, but not the store. */
  announce(events: Event[], options: { isTransient: boolean }): Promise<void>;
}

export interface LedgerContext {
  database: Database;
  clock: Clock;
  intake: Intake;
}

export class Ledger {
  readonly #context: LedgerContext;
  /** Writers wait here, where they hold none of the connections that samples need. */
  #line: Promise<unknown> = Promise.resolve();

  constructor(context: LedgerContext) {
    this.#context = context;
  }

  enter<Result>(work: (entry: Entry) => Promise<Result>): Promise<Result> {
    const result = this.#line.then(() =>
      this.#context.database.transaction((transaction) => this.#run(transaction, work)),
    );
    this.#line = result.catch(() => {});
    return result;
  }

  async #run<Result>(transaction: Transaction, work: (entry: Entry) => Promise<Result>) {
    const { clock, intake } = this.#context;
    const [ledger] = await transaction.rows<{ revision: bigint; written_at: Instant }>(sql`
      insert into alarm_ledger (revision, written_at) values (1, 0)
      on conflict (is_the_row) do update set revision = alarm_ledger.revision + 1
      returning revision, written_at`);
    if (!ledger) throw new Error("The ledger has no row");

    // A clock that was once far ahead must not hold all later times there.
    const now = clock();
    const isJustAhead = ledger.written_at >= now && ledger.written_at < now + 5n * SECOND;
    let last = isJustAhead ? ledger.written_at : now - 1n;
    const result = await work({
      transaction,
      revision: ledger.revision,
      nextInstant: () => ++last,
      async announce(events, { isTransient }) {
        await intake.acceptWithin(transaction, [{ events, isTransient }]);
        if (isTransient) recordEventNews(transaction, events, now);
      },
    });
    transaction.defer(sql`update alarm_ledger set written_at = ${last}`);
    wakeEvaluators(transaction);
    return result;
  }
}

export async function readRevision(database: Executor): Promise<bigint> {
  const [ledger] = await database.rows<{ revision: bigint }>(
    sql`select revision from alarm_ledger`,
  );
  return ledger?.revision ?? 0n;
}
