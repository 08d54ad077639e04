/** Starts Debian's Postgres 15 as in production: with a real locale and no superuser access. */
import { startDebianPostgres } from "../../support/debian-postgres.ts";

export default async function setUp(project) {
  const server = await startDebianPostgres();
  await server.administer("create role operator login createdb");
  project.provide("postgresUrl", server.url.replace("admin@", "operator@"));
  return server.stop;
}
