/** Runs a complete server in the test's process, with a real socket and its own database. */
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

/** @param options overrides, such as `{ "limits.body_bytes": 100 }` */
export function settingsWith(options = {}) {
  const flags = Object.entries({ "api.port": 0, ...options }).map(([key, value]) => {
    const [section, name] = key.split(".");
    return { section, name, value: String(value), location: "test" };
  });
  const { settings, warnings } = loadSettings({ flags });
  if (warnings.length > 0) throw new Error(warnings.join("\n"));
  return settings;
}

/** This reporter fails the test if a definition in a configuration file would be skipped. */
export const STRICT_REPORTER = {
  warn: () => {},
  skip(message) {
    throw new Error(message);
  },
};

/** @param sharing another test server, whose database the new server shares */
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

/** Starts a server for all the tests of a file or a `describe` block. */
export function useServer(options) {
  const server = {};
  beforeAll(async () => void Object.assign(server, await startServer(options)));
  afterAll(() => server.stop?.());
  return server;
}

/** Starts a server for the current test only. */
export async function serverForTest(options) {
  const server = await startServer(options);
  onTestFinished(() => server.stop());
  return server;
}
