/** Sends statements to Postgres, through a pool or on one reserved connection. */
import { type SQL, sql } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import type postgres from "postgres";
import { translateDatabaseError } from "./errors.ts";

export interface Executor {
  rows<Row>(statement: SQL): Promise<Row[]>;
}

/** A connection that is reserved until `release` is called. */
export interface Connection {
  rows<Row>(statement: SQL, signal?: AbortSignal): Promise<Row[]>;
  /** Sends the statements in one round trip. If one fails, the rest are skipped. */
  rowsOfLast<Row>(statements: readonly SQL[]): Promise<Row[]>;
  /** Never rejects: a failed rollback means that the connection and its transaction are gone. */
  rollBack(): Promise<unknown>;
  release(): void;
}

/** Runs a statement that returns one number in a column named `count`. */
export async function countOf(database: Executor, statement: SQL): Promise<number> {
  const [row] = await database.rows<{ count: bigint }>(statement);
  return Number(row?.count ?? 0);
}

const DIALECT = new PgDialect();

/** Client filters produce endlessly many distinct statements, and each prepared one uses memory. */
const MAX_PREPARED_STATEMENTS = 300;
const MAX_PREPARED_LENGTH = 16_000;

export class StatementSender {
  readonly #prepared = new Set<string>();

  async send<Row>(connection: postgres.ISql, statement: SQL, signal?: AbortSignal): Promise<Row[]> {
    try {
      return await this.#query<Row>(connection, statement).signal(signal);
    } catch (error) {
      throw translateDatabaseError(error);
    }
  }

  on(reserved: postgres.ReservedSql): Connection {
    return {
      rows: (statement, signal) => this.send(reserved, statement, signal),
      rowsOfLast: (statements) => this.#sendAll(reserved, statements),
      rollBack: () => this.send(reserved, sql`rollback`).catch(() => {}),
      release: () => reserved.release(),
    };
  }

  async #sendAll<Row>(connection: postgres.ISql, statements: readonly SQL[]): Promise<Row[]> {
    try {
      const queries = statements.map((statement) => this.#query<Row>(connection, statement));
      return (await connection.batch(queries)).at(-1) ?? [];
    } catch (error) {
      throw translateDatabaseError(error);
    }
  }

  #query<Row>(connection: postgres.ISql, statement: SQL) {
    const { sql: text, params } = DIALECT.sqlToQuery(statement);
    const hasRoom =
      this.#prepared.size < MAX_PREPARED_STATEMENTS && text.length <= MAX_PREPARED_LENGTH;
    if (hasRoom && params.length > 0) this.#prepared.add(text);
    const options = { prepare: this.#prepared.has(text), simple: false };
    return connection.unsafe<Row[]>(text, params as postgres.ParameterOrJSON<never>[], options);
  }
}
