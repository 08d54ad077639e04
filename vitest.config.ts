import { defineConfig } from "vitest/config";

const shared = {
  testTimeout: 60_000,
  hookTimeout: 120_000,
  setupFiles: ["test/support/fixed-randomness.ts"],
};

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          ...shared,
          name: "main",
          include: ["test/**/*.test.ts"],
          exclude: ["test/interop/**"],
          globalSetup: ["test/support/embedded-postgres.ts"],
        },
      },
      {
        test: {
          ...shared,
          name: "interop",
          // What depends on SQL runs again, on the oldest Postgres that is supported.
          include: [
            "test/{interop,conformance,metering,events,pipeline,alarms,billing}/**/*.test.ts",
          ],
          globalSetup: ["test/interop/peers/postgres.ts"],
        },
      },
    ],
  },
});
