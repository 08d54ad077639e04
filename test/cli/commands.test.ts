import { dirname } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createEmptyDatabase } from "../support/database.ts";
import { fileForTest } from "../support/files.ts";
import { runCommand, serveProcess } from "../support/process.ts";

test.each(["serve", "migrate", "check", "compact", "expire", "outbox list"])(
  "%s --help lists the common flags",
  async (name) => {
    const { code, stdout } = await runCommand([...name.split(" "), "--help"]);
    expect([code, stdout]).toEqual([0, expect.stringMatching(/--config-file.*--data-dir/s)]);
  },
);

test("check accepts a valid file, with one warning for all unknown options", async () => {
  const file = fileForTest("ceilometer.conf", "[api]\nport = 1\ncolour = red\n[other]\nsize = 3\n");
  const { code, stdout, stderr } = await runCommand(["check", "--config-file", file]);
  expect([code, stdout]).toEqual([0, "The configuration is valid.\n"]);
  expect(JSON.parse(stderr).msg).toMatch(/colour \(.*conf:3\), \[other\] size/);
});

test.each([
  [["serve", "--port", "http"], {}, "--port: [api] port must be a whole number"],
  [["serve", "--roles", "api,chef"], {}, '"chef"'],
  [["check", "--config-file", "missing.conf"], {}, "missing.conf: no such file"],
  [["check"], { OS_API__AUTH_MODE: "token" }, "tokens_file"],
  [["migrate"], { DATABASE_URL: "postgres://user:hush@127.0.0.1:1/db" }, "ECONNREFUSED"],
  [["migrate"], { DATABASE_URL: "mysql://user:hush@127.0.0.1/db" }, "must be a Postgres URL"],
  [
    ["migrate"],
    { DATABASE_URL: "postgres://user:hush@127.0.0.1:1/db?channel_binding=odd" },
    "Postgres URL",
  ],
])("%j with %j fails with a one-line error", async (args, env, cause) => {
  const { code, stderr } = await runCommand(args, { env });
  expect([code, stderr]).toEqual([1, expect.stringContaining(cause)]);
  expect(stderr.trim().split("\n")).toHaveLength(1);
  expect(stderr).not.toContain("hush");
});

test("serve reports a port that is already in use", async () => {
  const { url, drop } = await createEmptyDatabase();
  onTestFinished(drop);
  const env = { DATABASE_URL: url };
  const first = await serveProcess([], { env });
  onTestFinished(() => first.stop());

  const { code, stderr } = await runCommand(["serve", "--port", new URL(first.url).port], { env });
  expect([code, stderr]).toEqual([1, expect.stringContaining("the port is in use")]);
});

test.each([
  { file: "", env: {}, hasTrace: false },
  { file: "debug = true", env: {}, hasTrace: true },
  { file: "", env: { OS_DEFAULT__DEBUG: "true" }, hasTrace: true },
  { file: "debug = true", env: { OS_DEFAULT__DEBUG: "false" }, hasTrace: false },
])("stack traces follow the debug setting: %j", async ({ file, env, hasTrace }) => {
  const failingPollster = {
    name: "failing",
    sample_type: "gauge",
    unit: "x",
    value_attribute: "v",
    host_command: "exit 1",
  };
  const directory = dirname(fileForTest("failing.yaml", JSON.stringify([failingPollster])));
  const config = fileForTest(
    "ceilometer.conf",
    `[DEFAULT]
${file}
pollsters_definitions_dirs = ${directory}
[polling]
namespaces = central
allow_host_commands = true
`,
  );
  const { code, stderr } = await runCommand(["poll", "--once", "--config-file", config], { env });
  expect([code, stderr]).toEqual([
    1,
    expect.stringContaining("nephometer: These pollsters failed"),
  ]);
  expect(/^ +at /m.test(stderr)).toBe(hasTrace);
});

test("migrate --distribute announces nothing before it has found Citus", async () => {
  const { url, drop } = await createEmptyDatabase();
  onTestFinished(drop);
  const env = { DATABASE_URL: url };
  const { code, stderr } = await runCommand(["migrate", "--distribute"], { env });
  expect([code, stderr]).toEqual([1, expect.stringContaining("Citus")]);
  expect(stderr).not.toContain("Distributing");
});
