/** Global set-up: the cluster that the environment names, or else a private one with two workers. */
import { existsSync } from "node:fs";
import { startDebianPostgres } from "../support/debian-postgres.ts";

const SETTINGS = {
  shared_preload_libraries: "citus",
  "citus.local_hostname": "127.0.0.1",
  "citus.shard_count": 4,
  jit: "off",
  max_connections: 300,
};

export default async function setUp(project) {
  const { TEST_DATABASE_URL, TEST_CITUS_WORKERS } = process.env;
  if (TEST_DATABASE_URL && TEST_CITUS_WORKERS) {
    project.provide("postgresUrl", TEST_DATABASE_URL);
    project.provide("citusWorkers", TEST_CITUS_WORKERS.split(","));
    return undefined;
  }
  if (!existsSync("/usr/lib/postgresql/15/lib/citus.so")) {
    throw new Error(
      "Install Citus for Debian's Postgres 15, or set TEST_DATABASE_URL and TEST_CITUS_WORKERS",
    );
  }
  const nodes = [];
  while (nodes.length < 3) nodes.push(await startDebianPostgres({ settings: SETTINGS }));
  const [coordinator, ...workers] = nodes.map(({ url }) => url);
  project.provide("postgresUrl", coordinator);
  project.provide("citusWorkers", workers);
  return () => Promise.all(nodes.map((node) => node.stop()));
}
