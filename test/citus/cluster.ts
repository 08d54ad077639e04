/** Global setup: uses the cluster named in the environment, or starts a private one. */
import { startCitusNodes } from "../support/citus.ts";

export default async function setUp(project) {
  const { TEST_DATABASE_URL: coordinator, TEST_CITUS_WORKERS: workers } = process.env;
  const nodes =
    coordinator && workers
      ? { coordinator, workers: workers.split(",") }
      : await startCitusNodes({ fsync: "off" });
  project.provide("postgresUrl", nodes.coordinator);
  project.provide("citusWorkers", nodes.workers);
  return nodes.stop;
}
