/** The connections to Postgres, and the few ways in which the rest of the program uses them. */
import { type SQL, sql } from "drizzle-orm";
import { AppError, isErrorKind } from "../model/errors.ts";
import type { Running } from "../platform/repeat.ts";
import { Pool, QUEUE_TIMEOUT_SECONDS } from "./pool.ts";
import type { Connection, Executor } from "./statements.ts";
import type { Transaction, Writer } from "./transaction.ts";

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
const MAINTENANCE_CONNECTIONS = 3;
const PING_TIMEOUT_MILLISECONDS = 3000;

/** Postgres is to end a slow query first, since that is the caller's fault and not an outage. */
const GRACE_SECONDS = 2;

/** Three pools, so that neither slow queries nor long upkeep can hold up writes. */
export class Database implements Writer {
  /** Without a time limit: for migrations, sealing, vacuuming, and scans of whole tables. */
  readonly maintenance: Pool;
  readonly #reads: Pool;
  readonly #writes: Pool;
  readonly #maxSnapshots: number;
  #openSnapshots = 0;

  constructor(url: string, { readConnections, querySeconds }: DatabaseOptions) {
    this.maintenance = new Pool(url, { connections: MAINTENANCE_CONNECTIONS });
    this.#writes = new Pool(url, {
      connections: WRITE_CONNECTIONS,
      responseTimeoutSeconds: querySeconds + GRACE_SECONDS,
    });
    this.#reads = new Pool(url, {
      connections: readConnections,
      querySeconds,
      responseTimeoutSeconds: QUEUE_TIMEOUT_SECONDS + querySeconds + GRACE_SECONDS,
    });
    // A snapshot lasts as long as its client takes to read. Half the pool stays for the others.
    this.#maxSnapshots = Math.floor(readConnections / 2);
  }

  rows<Row>(statement: SQL): Promise<Row[]> {
    return this.#writes.rows(statement);
  }

  transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    return this.#writes.transaction(work);
  }

  reader(signal?: AbortSignal): Reader {
    return {
      rows: (query) => this.#reads.rows(query, signal),
      inSnapshot: (read) => this.#inSnapshot(read, signal),
    };
  }

  /** Calls back after each notification, and after each reconnect, when some may have been missed. */
  listen(channel: string, wake: () => void): Promise<Running> {
    return this.#writes.listen(channel, wake);
  }

  /** Fails within a few seconds unless the database answers. */
  async ping(): Promise<void> {
    try {
      await this.#writes.rows(sql`select`, AbortSignal.timeout(PING_TIMEOUT_MILLISECONDS));
    } catch (error) {
      if (isErrorKind(error, "unavailable")) throw error;
      throw new AppError("unavailable", "The database does not answer", { cause: error });
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.#reads, this.#writes, this.maintenance].map((pool) => pool.close()));
  }

  async *#inSnapshot<Item>(
    read: (snapshot: Snapshot) => AsyncGenerator<Item>,
    signal: AbortSignal | undefined,
  ): AsyncGenerator<Item> {
    if (this.#openSnapshots >= this.#maxSnapshots) {
      throw new AppError("unavailable", "Too many long answers are being sent at once");
    }
    this.#openSnapshots++;
    let connection: Connection | undefined;
    try {
      const reserved = await this.#reads.reserve(signal);
      connection = reserved;
      const executor: Executor = { rows: (query) => reserved.rows(query, signal) };
      await executor.rows(sql`begin isolation level repeatable read read only`);
      yield* read({ ...executor, batches: (query, size) => fetchBatches(executor, query, size) });
    } finally {
      await connection?.rollBack();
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
