/** A whole server inside the test's process, on a real socket and a database of its own. */
import { pino } from "pino";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { loadConfiguration } from "../../src/cli/wiring/configuration.ts";
import { startService } from "../../src/cli/wiring/service.ts";
import { loadSettings } from "../../src/config/settings.ts";
import { sealSamples } from "../../src/metering/maintenance/seal.ts";
import { ALL_TIME } from "../../src/model/instant.ts";
import { systemClock } from "../../src/platform/clock.ts";
import { Metrics } from "../../src/platform/metrics.ts";
import { createDatabase } from "./database.ts";
import { clientOf } from "./http.ts";

/** @param options such as `{ "limits.body_bytes": 100 }` */
export function settingsWith(options = {}) {
  const flags = Object.entries({ "api.port": 0, ...options }).map(([key, value]) => {
    const [section, name] = key.split(".");
    return { section, name, value: String(value), location: "test" };
  });
  const { settings, warnings } = loadSettings({ flags });
  if (warnings.length > 0) throw new Error(warnings.join("\n"));
  return settings;
}

export const STRICT_REPORTER = {
  warn: () => {},
  skip(message) {
    throw new Error(message);
  },
};

/** @param sharing another server, whose database this one uses too */
export async function startServer({ options, roles = ["api"], clock = systemClock, sharing } = {}) {
  const settings = settingsWith(options);
  const configuration = loadConfiguration(settings, STRICT_REPORTER);
  const backing =
    sharing?.backing ??
    (await createDatabase({
      readConnections: settings.database.max_pool_size,
      querySeconds: settings.limits.query_seconds,
    }));
  const { database, sql } = backing;
  const logged = [];
  const log = pino({}, { write: (line) => logged.push(JSON.parse(line)) });
  const context = { settings, configuration, database, log, metrics: new Metrics(), clock };
  const service = await startService(roles, context);

  return {
    ...clientOf(service.url),
    backing,
    database,
    sql,
    logged,
    configuration,
    seal: (cutoff = ALL_TIME.end) => sealSamples(database, cutoff),
    async stop() {
      await service.stop();
      if (!sharing) await backing.drop();
    },
  };
}

/** A server for all the tests of a file or a `describe`. */
export function useServer(options) {
  const server = {};
  beforeAll(async () => void Object.assign(server, await startServer(options)));
  afterAll(() => server.stop?.());
  return server;
}

/** A server for the present test alone. */
export async function serverForTest(options) {
  const server = await startServer(options);
  onTestFinished(() => server.stop());
  return server;
}
