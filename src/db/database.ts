/** The connections to Postgres, and the few ways in which the rest of the program uses them. */
import { type SQL, sql } from "drizzle-orm";
import postgres from "postgres";
import { codeOf, Fault, isFault, misconfigured } from "../model/errors.ts";
import type { Running } from "../platform/timers.ts";
import { SQLSTATE } from "./errors.ts";
import { type Executor, reserve, Sender } from "./statements.ts";
import { runTransaction, type Transaction } from "./transaction.ts";

/** Reads on behalf of one caller, under the time limit, for as long as the caller is there. */
export interface Reader extends Executor {
  /** Holds one connection, and one view of the data, until the generator ends or is closed. */
  inSnapshot<Item>(read: (snapshot: Snapshot) => AsyncGenerator<Item>): AsyncGenerator<Item>;
}

export interface Snapshot extends Executor {
  batches<Row>(query: SQL, size: number): AsyncGenerator<Row[]>;
}

export interface DatabaseOptions {
  readConnections: number;
  querySeconds: number;
}

const WRITE_CONNECTIONS = 8;
const SECONDS_TO_WAIT_FOR_CONNECTION = 10;
const PING_MILLISECONDS = 3000;

const WORTH_ANOTHER_TRY: unknown[] = [SQLSTATE.deadlock, SQLSTATE.serializationFailure];
const TRIES = 5;

export class Database implements Executor {
  // Two pools, so that slow queries can never hold up writes.
  readonly #reads: postgres.Sql;
  readonly #writes: postgres.Sql;
  readonly #readSender = new Sender();
  readonly #writeSender = new Sender();
  readonly #mostSnapshots: number;
  #openSnapshots = 0;

  constructor(url: string, { readConnections, querySeconds }: DatabaseOptions) {
    this.#writes = openPool(url, WRITE_CONNECTIONS, {});
    this.#reads = openPool(url, readConnections, { statement_timeout: querySeconds * 1000 });
    // A snapshot lasts as long as its client takes to read. Half the pool stays for the others.
    this.#mostSnapshots = Math.floor(readConnections / 2);
  }

  /** Runs one statement, which may write, without a time limit. */
  rows<Row>(statement: SQL): Promise<Row[]> {
    return this.#writeSender.send(this.#writes, statement);
  }

  /** @param work runs again if the transaction loses a race with another one */
  async transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await runTransaction(this.#writes, this.#writeSender, work);
      } catch (error) {
        if (!WORTH_ANOTHER_TRY.includes(codeOf(error))) throw error;
        if (attempt < TRIES) continue;
        throw new Fault("unavailable", "The database is too busy", { cause: error });
      }
    }
  }

  reader(signal?: AbortSignal): Reader {
    return {
      rows: (query) => this.#readSender.send(this.#reads, query, signal),
      inSnapshot: (read) => this.#inSnapshot(read, signal),
    };
  }

  /** Calls back after each notification, and after each reconnect, when some may have been missed. */
  async listen(channel: string, wake: () => void): Promise<Running> {
    const listening = await this.#writes.listen(channel, wake, wake, () => {});
    return { stop: () => listening.unlisten().catch(() => {}) };
  }

  /** Fails within a few seconds unless the database answers. */
  async ping(): Promise<void> {
    try {
      await this.#writeSender.send(
        this.#writes,
        sql`select`,
        AbortSignal.timeout(PING_MILLISECONDS),
      );
    } catch (error) {
      if (isFault(error, "unavailable")) throw error;
      throw new Fault("unavailable", "The database does not answer", { cause: error });
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.#reads.end({ timeout: 5 }), this.#writes.end({ timeout: 5 })]);
  }

  async *#inSnapshot<Item>(
    read: (snapshot: Snapshot) => AsyncGenerator<Item>,
    signal: AbortSignal | undefined,
  ): AsyncGenerator<Item> {
    if (this.#openSnapshots >= this.#mostSnapshots) {
      throw new Fault("unavailable", "Too many long answers are being sent at once");
    }
    this.#openSnapshots++;
    let connection: postgres.ReservedSql | undefined;
    try {
      const reserved = await reserve(this.#reads, signal);
      connection = reserved;
      const executor: Executor = {
        rows: (query) => this.#readSender.send(reserved, query, signal),
      };
      await executor.rows(sql`begin isolation level repeatable read read only`);
      yield* read({ ...executor, batches: (query, size) => fetchBatches(executor, query, size) });
    } finally {
      if (connection) await this.#readSender.rollBack(connection);
      connection?.release();
      this.#openSnapshots--;
    }
  }
}

/** An SQL cursor, because each FETCH gets a time limit of its own. */
async function* fetchBatches<Row>(snapshot: Executor, query: SQL, size: number) {
  await snapshot.rows(sql`declare batches no scroll cursor for ${query}`);
  for (;;) {
    const rows = await snapshot.rows<Row>(sql.raw(`fetch ${size} from batches`));
    const isLast = rows.length < size;
    if (rows.length > 0) yield rows;
    if (isLast) break;
  }
  await snapshot.rows(sql`close batches`);
}

function openPool(url: string, max: number, parameters: Record<string, number>): postgres.Sql {
  const options: postgres.Options<{ bigint: postgres.PostgresType<bigint> }> = {
    max,
    // A statement must not wait behind a slow one, nor be hit by its cancellation.
    max_pipeline: 1,
    connect_timeout: SECONDS_TO_WAIT_FOR_CONNECTION,
    queue_timeout: SECONDS_TO_WAIT_FOR_CONNECTION,
    backoff: () => 0.1,
    onnotice: () => {},
    types: { bigint: postgres.BigInt },
    connection: {
      application_name: "nephometer",
      default_transaction_isolation: "read committed",
      // Doubles are printed with every digit that is needed to read them back.
      extra_float_digits: 1,
      // Compiling costs more than it saves on these statements.
      jit: "off",
      // A plan that was made while a table was nearly empty must not outlive that.
      plan_cache_mode: "force_custom_plan",
      cursor_tuple_fraction: 1,
      ...parameters,
    },
  };
  try {
    return postgres(url, options);
  } catch {
    // The driver's own message could repeat the password.
    throw misconfigured("[database] connection or DATABASE_URL is not a valid Postgres URL");
  }
}
