import { defineConfig } from "vitest/config";

const shared = {
  testTimeout: 60_000,
  hookTimeout: 120_000,
  // Loading the server again for each file would take a sixth of a run.
  isolate: false,
  setupFiles: ["test/support/fixed-randomness.ts"],
};

const DEPENDS_ON_SQL =
  "test/{conformance,metering,events,pipeline,alarms,billing,upgrades}/**/*.test.ts";

/** These files in those folders test file formats and peers, which no Postgres version affects. */
const INDEPENDENT_OF_SQL = [
  "test/alarms/pure.test.ts",
  "test/billing/{adapters,files,invoice-documents,odoo,plan-files,price-check}.test.ts",
  "test/pipeline/pipeline-file.test.ts",
];

/** These slow files test rating rules, which run in Node. Other billing tests cover their queries. */
const RATING_RULES =
  "test/billing/{fixtures,lifetimes,plans,plans.property,rating,warnings}.test.ts";

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          ...shared,
          name: "main",
          include: ["test/**/*.test.ts"],
          exclude: ["test/{interop,citus,faults}/**"],
          globalSetup: ["test/support/embedded-postgres.ts"],
        },
      },
      {
        test: {
          ...shared,
          name: "interop",
          // The tests that depend on SQL run again here, on the oldest supported Postgres.
          include: ["test/interop/**/*.test.ts", DEPENDS_ON_SQL],
          exclude: [...INDEPENDENT_OF_SQL, RATING_RULES],
          globalSetup: ["test/interop/peers/postgres.ts"],
        },
      },
      {
        test: {
          ...shared,
          name: "citus",
          include: ["test/citus/*.test.ts", "test/api/{paging,recipes}.test.ts", DEPENDS_ON_SQL],
          exclude: INDEPENDENT_OF_SQL,
          globalSetup: ["test/citus/cluster.ts"],
        },
      },
      {
        test: {
          ...shared,
          name: "faults",
          include: ["test/faults/*.test.ts"],
          testTimeout: 300_000,
          fileParallelism: false,
          isolate: true,
        },
      },
    ],
  },
});
