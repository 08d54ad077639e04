/** A database of its own for whoever asks, on the Postgres of the global set-up. */
import { randomUUID } from "node:crypto";
import postgres from "postgres";
import { inject } from "vitest";
import { DISTRIBUTIONS } from "../../src/cli/wiring/distributions.ts";
import { packagePath } from "../../src/config/package-path.ts";
import { Database } from "../../src/db/database.ts";
import { distribute } from "../../src/db/distribute.ts";
import { migrate } from "../../src/db/migrate.ts";
import { administer } from "./administer.ts";
import { formCluster } from "./citus.ts";

/** If there are any, the Postgres of the tests is their coordinator. */
const CITUS_WORKERS = inject("citusWorkers") ?? [];
export const IS_ON_CITUS = CITUS_WORKERS.length > 0;

const urlOf = (server, name) => Object.assign(new URL(server), { pathname: name }).href;

export async function createEmptyDatabase(options = "") {
  const name = `test_${randomUUID().replaceAll("-", "")}`;
  const server = inject("postgresUrl");
  const nodes = [server, ...CITUS_WORKERS];
  await Promise.all(nodes.map((node) => administer(node, `create database ${name} ${options}`)));
  const url = urlOf(server, name);
  const sql = postgres(url, { max: 4, onnotice: () => {} });
  return {
    url,
    /** Plain connections, for looking behind the store's functions. */
    sql,
    formCluster: () =>
      formCluster({
        coordinator: url,
        workers: CITUS_WORKERS.map((worker) => urlOf(worker, name)),
      }),
    /** Cuts every connection, and refuses new ones until it is called with true. */
    async setReachable(isReachable) {
      await administer(server, `alter database ${name} allow_connections ${isReachable}`);
      await administer(
        server,
        `select pg_terminate_backend(pid) from pg_stat_activity where datname = '${name}'`,
      );
    },
    async drop() {
      await sql.end({ timeout: 0 });
      // Without force, a connection that a test has leaked fails it. Citus keeps some of its own.
      const force = IS_ON_CITUS ? "with (force)" : "";
      await Promise.all(nodes.map((node) => administer(node, `drop database ${name} ${force}`)));
    },
  };
}

export async function createDatabase({
  readConnections = 4,
  querySeconds = 60,
  isDistributed = IS_ON_CITUS,
  restore,
} = {}) {
  const empty = await createEmptyDatabase();
  await restore?.(empty.url);
  const database = new Database(empty.url, { readConnections, querySeconds });
  await migrate(database, packagePath("drizzle"));
  if (isDistributed) {
    await empty.formCluster();
    await distribute(database, DISTRIBUTIONS);
  }
  return {
    ...empty,
    database,
    async drop() {
      await database.close();
      await empty.drop();
    },
  };
}
