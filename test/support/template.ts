/** Migrates one database for a whole run. Copying it is much quicker than migrating each test's. */
import { randomUUID } from "node:crypto";
import { packagePath } from "../../src/config/package-path.ts";
import { Database } from "../../src/db/database.ts";
import { migrate } from "../../src/db/migrate.ts";
import { administer } from "./administer.ts";

/** Returns a function that drops the template. */
export async function provideTemplate(project, serverUrl) {
  const name = `template_${randomUUID().replaceAll("-", "")}`;
  await administer(serverUrl, `create database ${name}`);
  const url = Object.assign(new URL(serverUrl), { pathname: name }).href;
  const database = new Database(url, { readConnections: 1, querySeconds: 60 });
  await migrate(database, packagePath("drizzle")).finally(() => database.close());
  project.provide("templateDatabase", name);
  return () => administer(serverUrl, `drop database ${name}`);
}
