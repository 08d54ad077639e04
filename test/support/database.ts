/** A database of its own for whoever asks, on the Postgres of the global set-up. */
import { randomUUID } from "node:crypto";
import postgres from "postgres";
import { inject } from "vitest";
import { packagePath } from "../../src/config/package-path.ts";
import { Database } from "../../src/db/database.ts";
import { migrate } from "../../src/db/migrate.ts";

async function administer(statement) {
  const sql = postgres(inject("postgresUrl"), { max: 1, onnotice: () => {} });
  await sql.unsafe(statement).finally(() => sql.end());
}

export async function createEmptyDatabase(options = "") {
  const name = `test_${randomUUID().replaceAll("-", "")}`;
  await administer(`create database ${name} ${options}`);
  const url = new URL(inject("postgresUrl"));
  url.pathname = name;
  const sql = postgres(url.href, { max: 4, onnotice: () => {} });
  return {
    url: url.href,
    /** Plain connections, for looking behind the store's functions. */
    sql,
    /** Cuts every connection, and refuses new ones until it is called with true. */
    async setReachable(isReachable) {
      await administer(`alter database ${name} allow_connections ${isReachable}`);
      await administer(
        `select pg_terminate_backend(pid) from pg_stat_activity where datname = '${name}'`,
      );
    },
    async drop() {
      await sql.end({ timeout: 0 });
      await administer(`drop database ${name}`);
    },
  };
}

export async function createDatabase({ readConnections = 4, querySeconds = 60 } = {}) {
  const empty = await createEmptyDatabase();
  const database = new Database(empty.url, { readConnections, querySeconds });
  await migrate(database, packagePath("drizzle"));
  return {
    ...empty,
    database,
    async drop() {
      await database.close();
      await empty.drop();
    },
  };
}
