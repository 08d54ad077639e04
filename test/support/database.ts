/** Creates a separate database for each test, on the Postgres that the global setup started. */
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

/** If there are Citus workers, the test Postgres is their coordinator. */
const CITUS_WORKERS = inject("citusWorkers") ?? [];
export const IS_ON_CITUS = CITUS_WORKERS.length > 0;

/** This database is already migrated. There is none on Citus, whose workers must start empty. */
const TEMPLATE = inject("templateDatabase");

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
    /** Raw connections, for inspecting tables directly. */
    sql,
    formCluster: () =>
      formCluster({
        coordinator: url,
        workers: CITUS_WORKERS.map((worker) => urlOf(worker, name)),
      }),
    /** Closes every connection. After a call with false, new connections are rejected. */
    async setReachable(isReachable) {
      await administer(server, `alter database ${name} allow_connections ${isReachable}`);
      await administer(
        server,
        `select pg_terminate_backend(pid) from pg_stat_activity where datname = '${name}'`,
      );
    },
    async drop() {
      await sql.end({ timeout: 0 });
      // Without force, a leaked connection fails the test. Citus needs force for its own sessions.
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
  const empty = await createEmptyDatabase(TEMPLATE && !restore ? `template ${TEMPLATE}` : "");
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
