/** A transaction that takes as few round trips as it can: they are most of a small write's cost. */
import { type SQL, sql } from "drizzle-orm";
import type { Connection, Executor } from "./statements.ts";

export interface Transaction extends Executor {
  /** Sends the statement along with the next one whose rows are wanted, or with the commit. */
  defer(statement: SQL): void;
  /** For what must not happen if the transaction fails, such as caching the id of a new row. */
  afterCommit(action: () => void): void;
  afterFailure(action: (error: unknown) => void): void;
}

export interface Writer extends Executor {
  /** @param work runs again if the transaction loses a race with another one */
  transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result>;
}

/** Releases the connection afterwards. */
export async function runTransaction<Result>(
  connection: Connection,
  work: (transaction: Transaction) => Promise<Result>,
): Promise<Result> {
  const deferred = [sql`begin`];
  const onCommit: (() => void)[] = [];
  const onFailure: ((error: unknown) => void)[] = [];
  const transaction: Transaction = {
    rows: (statement) => connection.rowsOfLast([...deferred.splice(0), statement]),
    defer: (statement) => deferred.push(statement),
    afterCommit: (action) => onCommit.push(action),
    afterFailure: (action) => onFailure.push(action),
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
