/** A pool of Postgres connections that share the same timeouts. */
import type { SQL } from "drizzle-orm";
import postgres from "postgres";
import { AppError, codeOf, misconfigured } from "../model/errors.ts";
import type { Running } from "../platform/repeat.ts";
import { SQLSTATE, translateDatabaseError } from "./errors.ts";
import { type Connection, StatementSender } from "./statements.ts";
import { runTransaction, type Transaction, type Writer } from "./transaction.ts";

export interface PoolOptions {
  connections: number;
  /** Postgres cancels a statement after this time, which is reported as the client's error. */
  querySeconds?: number;
  /** If no response arrives within this time, the database is reported as unavailable. */
  responseTimeoutSeconds?: number;
}

export const QUEUE_TIMEOUT_SECONDS = 10;

const RETRYABLE_CODES: unknown[] = [SQLSTATE.deadlock, SQLSTATE.serializationFailure];
const MAX_ATTEMPTS = 5;

export class Pool implements Writer {
  readonly #driver: postgres.Sql;
  readonly #sender = new StatementSender();

  constructor(url: string, options: PoolOptions) {
    try {
      this.#driver = postgres(url, driverOptions(options));
    } catch {
      // The driver's own message could repeat the password.
      throw misconfigured("[database] connection or DATABASE_URL is not a valid Postgres URL");
    }
  }

  rows<Row>(statement: SQL, signal?: AbortSignal): Promise<Row[]> {
    return this.#sender.send(this.#driver, statement, signal);
  }

  async transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      const retryTests = [(error: unknown) => RETRYABLE_CODES.includes(codeOf(error))];
      try {
        return await runTransaction(await this.reserve(), work, retryTests);
      } catch (error) {
        if (!retryTests.some((isRetryable) => isRetryable(error))) throw error;
        if (attempt < MAX_ATTEMPTS) continue;
        throw new AppError("unavailable", "The database is too busy", { cause: error });
      }
    }
  }

  async reserve(signal?: AbortSignal): Promise<Connection> {
    try {
      return this.#sender.on(await this.#driver.reserve().signal(signal));
    } catch (error) {
      throw translateDatabaseError(error);
    }
  }

  async listen(channel: string, wake: () => void): Promise<Running> {
    const listening = await this.#driver.listen(channel, wake, wake, () => {});
    return { stop: () => listening.unlisten().catch(() => {}) };
  }

  close(): Promise<void> {
    return this.#driver.end({ timeout: 5 });
  }
}

type DriverOptions = postgres.Options<{ bigint: postgres.PostgresType<bigint> }>;

function driverOptions({
  connections,
  querySeconds,
  responseTimeoutSeconds = 0,
}: PoolOptions): DriverOptions {
  return {
    max: connections,
    // A statement must not wait behind a slow one, nor be hit by its cancellation.
    max_pipeline: 1,
    connect_timeout: QUEUE_TIMEOUT_SECONDS,
    queue_timeout: QUEUE_TIMEOUT_SECONDS,
    query_timeout: responseTimeoutSeconds,
    cancel_timeout: 3,
    keep_alive: 10,
    backoff: () => 0.1,
    onnotice: () => {},
    types: { bigint: postgres.BigInt },
    connection: {
      application_name: "nephometer",
      default_transaction_isolation: "read committed",
      // Postgres then prints doubles with enough digits to read them back exactly.
      extra_float_digits: 1,
      // JIT compilation costs more than it saves on our statements.
      jit: "off",
      // A plan that was made for a nearly empty table must not be reused after the table has grown.
      plan_cache_mode: "force_custom_plan",
      cursor_tuple_fraction: 1,
      // If this machine disappears, its locks are released within a minute instead of two hours.
      tcp_keepalives_idle: 20,
      tcp_keepalives_interval: 5,
      tcp_keepalives_count: 4,
      ...(querySeconds && { statement_timeout: querySeconds * 1000 }),
    },
  };
}
