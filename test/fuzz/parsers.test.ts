import { cpSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../src/config/package-path.ts";
import { directoryForTest } from "../support/files.ts";
import { runCommand } from "../support/process.ts";
import { ROUNDS } from "./mutations.ts";
import { parsersIn } from "./parsers.ts";

test("no parser crashes, hangs or needs more than 256 MB", {
  timeout: 300_000 * ROUNDS,
}, async () => {
  const directory = directoryForTest();
  cpSync(packagePath("examples/billing"), directory, { recursive: true });
  const { stdout, stderr } = await runCommand([directory], {
    main: packagePath("test/fuzz/fuzz-parsers.ts"),
    env: { ...process.env, NODE_OPTIONS: "--import=tsx --max-old-space-size=256" },
  });
  const results = stdout
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  const clean = Object.keys(parsersIn(directory)).map((name) => ({ name, crashes: [] }));
  expect(results, `TEST_SEED=${process.env.TEST_SEED ?? ""} ${stderr}`).toEqual(clean);
});
