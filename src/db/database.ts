/** The connection pools, and the interfaces through which the rest of the program uses Postgres. */
import { type SQL, sql } from "drizzle-orm";
import { AppError, isErrorKind } from "../model/errors.ts";
import type { Running } from "../platform/repeat.ts";
import { fetchBatches } from "./cursor.ts";
import { Pool, QUEUE_TIMEOUT_SECONDS } from "./pool.ts";
import type { Connection, Executor } from "./statements.ts";
import type { Transaction, Writer } from "./transaction.ts";

/**
 * Runs the queries of one client. Each has a timeout, and is cancelled if the client disconnects.
 */
export interface Reader extends Executor {
  /** Holds one connection and one consistent snapshot until the generator ends or is closed. */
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

/**
 * Our own timeout fires this much later than Postgres's, so that a slow query is reported as the
 * client's error and not as an outage.
 */
const GRACE_SECONDS = 2;

/** Keeps three pools, so that neither slow queries nor long maintenance can block writes. */
export class Database implements Writer {
  /** This pool has no timeout. It is for migrations, sealing, vacuuming and full table scans. */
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
    // A snapshot stays open while its client reads, so half the pool is kept for other queries.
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

  /**
   * Calls `wake` after each notification, and after a reconnect, when some may have been missed.
   */
  listen(channel: string, wake: () => void): Promise<Running> {
    return this.#writes.listen(channel, wake);
  }

  /** Throws within a few seconds unless the database responds. */
  async ping(): Promise<void> {
    try {
      await this.#writes.rows(sql`select`, AbortSignal.timeout(PING_TIMEOUT_MILLISECONDS));
    } catch (error) {
      if (isErrorKind(error, "unavailable")) throw error;
      throw new AppError("unavailable", "The database is not responding", { cause: error });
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
      throw new AppError("unavailable", "Too many streamed responses are in progress");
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
