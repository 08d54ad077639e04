/** The connections to Postgres, and the few ways in which the rest of the program uses them. */
import { finished } from "node:stream/promises";
import { type SQL, sql } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import postgres from "postgres";
import { Fault, isFault } from "../model/errors.ts";
import { explainDatabaseError } from "./errors.ts";

export interface Executor {
  rows<Row>(statement: SQL): Promise<Row[]>;
}

export interface Transaction extends Executor {
  /** Feeds `data` to a `COPY … FROM STDIN` statement. */
  copy(statement: SQL, data: Buffer): Promise<void>;
  /** For what must not happen if the transaction fails, such as caching the id of a new row. */
  afterCommit(action: () => void): void;
}

/** Reads on behalf of one caller, under the time limit, for as long as the caller is there. */
export interface Reader extends Executor {
  /** Holds one connection, and one view of the data, until the generator ends or is closed. */
  inSnapshot<Item>(read: (snapshot: Snapshot) => AsyncGenerator<Item>): AsyncGenerator<Item>;
}

export interface Snapshot extends Executor {
  batches<Row>(query: SQL, size: number): AsyncGenerator<Row[]>;
}

/** Runs a statement that gives one number, named `count`. */
export async function countOf(database: Executor, statement: SQL): Promise<number> {
  const [row] = await database.rows<{ count: bigint }>(statement);
  return Number(row?.count ?? 0);
}

export interface DatabaseOptions {
  readConnections: number;
  querySeconds: number;
}

const WRITE_CONNECTIONS = 8;
const PING_MILLISECONDS = 3000;
const SECONDS_TO_WAIT_FOR_CONNECTION = 10;

export class Database implements Executor {
  // Two pools, so that slow queries can never hold up writes.
  readonly #reads: postgres.Sql;
  readonly #writes: postgres.Sql;
  readonly #options: DatabaseOptions;
  #openSnapshots = 0;

  constructor(url: string, options: DatabaseOptions) {
    this.#options = options;
    this.#writes = openPool(url, WRITE_CONNECTIONS, {});
    this.#reads = openPool(url, options.readConnections, {
      statement_timeout: options.querySeconds * 1000,
    });
  }

  /** Runs one statement, which may write, without a time limit. */
  rows<Row>(statement: SQL): Promise<Row[]> {
    return execute(this.#writes, statement);
  }

  async transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    const actions: (() => void)[] = [];
    try {
      const { result } = await this.#writes.begin(async (connection) => ({
        result: await work({
          rows: (statement) => execute(connection, statement),
          copy: (statement, data) => copy(connection, statement, data),
          afterCommit: (action) => actions.push(action),
        }),
      }));
      for (const action of actions) action();
      return result;
    } catch (error) {
      throw explainDatabaseError(error);
    }
  }

  reader(signal?: AbortSignal): Reader {
    return {
      rows: (query) => execute(this.#reads, query, signal),
      inSnapshot: (read) => this.#inSnapshot(read, signal),
    };
  }

  /** Fails within a few seconds unless the database answers. */
  async ping(): Promise<void> {
    try {
      await execute(this.#writes, sql`select`, AbortSignal.timeout(PING_MILLISECONDS));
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
    // A snapshot lasts as long as its client takes to read. Half the pool stays for the others.
    if (this.#openSnapshots >= this.#options.readConnections / 2) {
      throw new Fault("unavailable", "Too many long answers are being sent at once");
    }
    this.#openSnapshots++;
    let connection: postgres.ReservedSql | undefined;
    try {
      connection = await this.#reads.reserve().signal(signal);
      await execute(connection, sql`begin isolation level repeatable read read only`);
      yield* read(snapshotOn(connection, signal));
    } catch (error) {
      throw explainDatabaseError(error);
    } finally {
      // If this fails, the connection is lost, and the snapshot with it.
      if (connection) await execute(connection, sql`rollback`).catch(() => {});
      connection?.release();
      this.#openSnapshots--;
    }
  }
}

function openPool(url: string, max: number, parameters: Record<string, number>): postgres.Sql {
  return postgres(url, {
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
      cursor_tuple_fraction: 1,
      ...parameters,
    },
  });
}

function snapshotOn(connection: postgres.ISql, signal: AbortSignal | undefined): Snapshot {
  return {
    rows: (query) => execute(connection, query, signal),
    // An SQL cursor, because each FETCH gets a time limit of its own.
    async *batches<Row>(query: SQL, size: number) {
      await execute(connection, sql`declare batches no scroll cursor for ${query}`, signal);
      for (;;) {
        const rows = await execute<Row>(connection, sql.raw(`fetch ${size} from batches`), signal);
        if (rows.length > 0) yield rows;
        if (rows.length < size) break;
      }
      await execute(connection, sql`close batches`);
    },
  };
}

const DIALECT = new PgDialect();

async function execute<Row>(
  connection: postgres.ISql,
  statement: SQL,
  signal?: AbortSignal,
): Promise<Row[]> {
  const { sql: text, params } = DIALECT.sqlToQuery(statement);
  try {
    const parameters = params as postgres.ParameterOrJSON<never>[];
    return await connection.unsafe<Row[]>(text, parameters).signal(signal);
  } catch (error) {
    throw explainDatabaseError(error);
  }
}

async function copy(connection: postgres.ISql, statement: SQL, data: Buffer): Promise<void> {
  const stream = await connection.unsafe(DIALECT.sqlToQuery(statement).sql).writable();
  await finished(stream.end(data));
}
