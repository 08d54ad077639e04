/** A transaction that takes as few round trips as it can: they are most of a small write's cost. */
import { type SQL, sql } from "drizzle-orm";
import type postgres from "postgres";
import { type Executor, reserve, type Sender } from "./statements.ts";

export interface Transaction extends Executor {
  /** Sends the statement along with the next one whose rows are wanted, or with the commit. */
  defer(statement: SQL): void;
  /** For what must not happen if the transaction fails, such as caching the id of a new row. */
  afterCommit(action: () => void): void;
  afterFailure(action: (error: unknown) => void): void;
}

export async function runTransaction<Result>(
  pool: postgres.Sql,
  sender: Sender,
  work: (transaction: Transaction) => Promise<Result>,
): Promise<Result> {
  const connection = await reserve(pool);
  const deferred = [sql`begin`];
  const onCommit: (() => void)[] = [];
  const onFailure: ((error: unknown) => void)[] = [];
  const transaction: Transaction = {
    rows: (statement) => sender.sendAll(connection, [...deferred.splice(0), statement]),
    defer: (statement) => deferred.push(statement),
    afterCommit: (action) => onCommit.push(action),
    afterFailure: (action) => onFailure.push(action),
  };

  let result: Result;
  try {
    result = await work(transaction);
    await transaction.rows(sql`commit`);
  } catch (error) {
    await sender.rollBack(connection);
    for (const action of onFailure) action(error);
    throw error;
  } finally {
    connection.release();
  }
  for (const action of onCommit) action();
  return result;
}
