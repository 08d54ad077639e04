import { onTestFinished } from "vitest";
import { createEmptyDatabase } from "../../support/database.ts";
import { directoryForTest } from "../../support/files.ts";
import { startGnocchi } from "./gnocchi-server.ts";

/** Starts Gnocchi without its worker, so measures are processed when read with `refresh=true`. */
export async function gnocchiForTest() {
  const directory = directoryForTest();
  const database = await createEmptyDatabase();
  onTestFinished(database.drop);
  const gnocchi = await startGnocchi(directory, database.url);
  onTestFinished(gnocchi.stop);
  return gnocchi;
}
