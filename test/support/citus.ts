/** Runs Citus on Debian's Postgres 15. Debian has no Citus package, so build it from source. */
import { existsSync } from "node:fs";
import postgres from "postgres";
import { administer } from "./administer.ts";
import { startDebianPostgres } from "./debian-postgres.ts";

const SETTINGS = {
  shared_preload_libraries: "citus",
  "citus.local_hostname": "127.0.0.1",
  "citus.node_conninfo": "sslmode=disable",
  "citus.shard_count": 4,
  jit: "off",
  max_connections: 300,
};

export const HAS_CITUS = existsSync("/usr/lib/postgresql/15/lib/citus.so");

/** Starts a coordinator and two workers. `formCluster` connects them. */
export async function startCitusNodes(settings = {}) {
  if (!HAS_CITUS) throw new Error("Citus is not installed for Debian's Postgres 15");
  const nodes = [];
  while (nodes.length < 3)
    nodes.push(await startDebianPostgres({ settings: { ...SETTINGS, ...settings } }));
  const [coordinator, ...workers] = nodes.map(({ url }) => url);
  return { coordinator, workers, stop: () => Promise.all(nodes.map((node) => node.stop())) };
}

export async function formCluster({ coordinator, workers }) {
  const hostAndPort = (url) => `'${new URL(url).hostname}', ${new URL(url).port || 5432}`;
  await Promise.all(
    [coordinator, ...workers].map((url) => administer(url, "create extension citus")),
  );
  // Adding a node rewrites its roles, which all databases share, so a lock serializes the calls.
  const lockSession = postgres(Object.assign(new URL(coordinator), { pathname: "postgres" }).href, {
    max: 1,
  });
  try {
    await lockSession`select pg_advisory_lock(0)`;
    await administer(coordinator, `select citus_set_coordinator_host(${hostAndPort(coordinator)})`);
    for (const worker of workers)
      await administer(coordinator, `select citus_add_node(${hostAndPort(worker)})`);
  } finally {
    await lockSession.end();
  }
}
