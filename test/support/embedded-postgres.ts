/** Global setup: starts one Postgres for the whole run, unless TEST_DATABASE_URL names a server. */
import { rmSync } from "node:fs";
import { pino } from "pino";
import { joinEmbeddedServer } from "../../src/db/embedded/server.ts";
import { scratchDirectory } from "./process.ts";
import { provideTemplate } from "./template.ts";

export default async function setUp(project) {
  if (process.env.TEST_DATABASE_URL) {
    project.provide("postgresUrl", process.env.TEST_DATABASE_URL);
    return provideTemplate(project, process.env.TEST_DATABASE_URL);
  }
  const directory = scratchDirectory();
  const server = await joinEmbeddedServer(directory, pino({ level: "silent" }));
  project.provide("postgresUrl", server.url);
  await provideTemplate(project, server.url);
  return async () => {
    await server.leave();
    rmSync(directory, { recursive: true });
  };
}
