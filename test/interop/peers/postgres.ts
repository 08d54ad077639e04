/** Starts Debian's Postgres 15 as in production: with a real locale and no superuser access. */
import { startDebianPostgres } from "../../support/debian-postgres.ts";
import { provideTemplate } from "../../support/template.ts";

export default async function setUp(project) {
  const server = await startDebianPostgres();
  await server.administer("create role operator login createdb");
  const url = server.url.replace("admin@", "operator@");
  project.provide("postgresUrl", url);
  await provideTemplate(project, url);
  return server.stop;
}
