/** Global set-up: Debian's Postgres 15, as an operator would offer it: no superuser, a real locale. */
import { startDebianPostgres } from "../../support/debian-postgres.ts";

export default async function setUp(project) {
  const server = await startDebianPostgres();
  await server.administer("create role operator login createdb");
  project.provide("postgresUrl", server.url.replace("admin@", "operator@"));
  return server.stop;
}
