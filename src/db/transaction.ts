/** A transaction that minimizes round trips, since they are most of a small write's cost. */
import { type SQL, sql } from "drizzle-orm";
import type { Connection, Executor } from "./statements.ts";

export interface Transaction extends Executor {
  /** Queues the statement, to be sent with the next `rows` call or with the commit. */
  defer(statement: SQL): void;
  /** Runs the action only if the transaction commits, for example to cache the id of a new row. */
  afterCommit(action: () => void): void;
  afterFailure(action: (error: unknown) => void): void;
  /** If the transaction fails with an error that passes the test, it is run again. */
  retryIf(test: (error: unknown) => boolean): void;
}

export interface Writer extends Executor {
  /** @param work is run again after a deadlock or a serialization failure */
  transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result>;
}

/**
 * Runs `work` in a transaction, and then releases the connection.
 * @param retryTests collects the tests that `work` passes to `retryIf`
 */
export async function runTransaction<Result>(
  connection: Connection,
  work: (transaction: Transaction) => Promise<Result>,
  retryTests: ((error: unknown) => boolean)[],
): Promise<Result> {
  const deferred = [sql`begin`];
  const onCommit: (() => void)[] = [];
  const onFailure: ((error: unknown) => void)[] = [];
  const transaction: Transaction = {
    rows: (statement) => connection.rowsOfLast([...deferred.splice(0), statement]),
    defer: (statement) => deferred.push(statement),
    afterCommit: (action) => onCommit.push(action),
    afterFailure: (action) => onFailure.push(action),
    retryIf: (test) => retryTests.push(test),
  };

  let result: Result;
  try {
    result = await work(transaction);
    await transaction.rows(sql`commit`);
  } catch (error) {
    await connection.rollBack();
    for (const action of onFailure) action(error);
    throw error;
  } finally {
    connection.release();
  }
  for (const action of onCommit) action();
  return result;
}
