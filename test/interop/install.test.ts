/** Installs the package outside the checkout, and uses it from another directory. */
import { execFile } from "node:child_process";
import { cpSync, existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../src/config/package-path.ts";
import { readPage, relativeLinksOf } from "../docs/markdown.ts";
import { billingFiles } from "../support/billing.ts";
import { clientOf, gauge } from "../support/http.ts";
import { LEDGER_ADAPTERS, readLedger } from "../support/ledger-adapters.ts";
import { runCommand, scratchDirectory, serveProcess } from "../support/process.ts";

const directory = scratchDirectory();
const source = join(directory, "source");

/** The variables that `npm run` sets are removed, because they would affect the nested npm. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_\w*prefix)/.test(name),
  ),
);
const run = async (cwd, command, ...args) =>
  (await promisify(execFile)(command, args, { cwd, env })).stdout;

beforeAll(async () => {
  const unwanted = [".git", "node_modules", "dist"].map(packagePath);
  cpSync(packagePath(""), source, { recursive: true, filter: (path) => !unwanted.includes(path) });
  await run(source, "git", "init");
  await run(source, "git", "add", ".");
  await run(
    source,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@localhost",
    "commit",
    "-m",
    "All",
  );
});
afterAll(() => rmSync(directory, { recursive: true }));

/** Each method returns its arguments for `npm install`. */
const INSTALL_METHODS = {
  async "a tarball, without install scripts"() {
    // `npm pack` rebuilds dist/, so it runs in a copy. Other tests are using the checkout's dist/.
    await run(source, "cp", "-a", packagePath("node_modules"), ".");
    const name = (await run(source, "npm", "pack", "--silent")).trim();
    return ["--ignore-scripts", join(source, name)];
  },
  "a git URL": () => [`git+file://${source}`],
};

test.each(Object.keys(INSTALL_METHODS))(
  "installed from %s, the package has its docs, migrates, serves the API and the console, and runs an operator's adapter",
  { timeout: 300_000 },
  async (method) => {
    const prefix = join(directory, method.replace(/\W+/g, "-"));
    await run(
      directory,
      "npm",
      "install",
      "-g",
      "--prefix",
      prefix,
      "--prefer-offline",
      "--no-audit",
      ...(await INSTALL_METHODS[method]()),
    );
    const installed = join(prefix, "lib/node_modules/nephometer");
    expect(readdirSync(installed)).not.toContain("test");
    const linkedFiles = relativeLinksOf(readPage("README.md")).map((link) => link.split("#")[0]);
    expect(linkedFiles.filter((file) => !existsSync(join(installed, file)))).toEqual([]);

    const options = { main: join(prefix, "bin/nephometer"), cwd: "/" };
    const flags = ["--data-dir", join(prefix, "data")];
    expect(await runCommand(["migrate", ...flags], options)).toMatchObject({ code: 0 });
    const server = await serveProcess(flags, options);
    onTestFinished(() => server.stop());
    const client = clientOf(server.url);
    await client.post("/v2/meters/m", [gauge("m", { counter_volume: 42 })]);
    expect((await client.get("/v2/meters/m/statistics")).body).toMatchObject([{ avg: 42 }]);
    expect((await client.get("/console/main.js")).text).toContain("Sign in to Nephometer");

    for (const file of Object.keys(LEDGER_ADAPTERS)) {
      const files = billingFiles({ adapter: `./${file}:Ledger`, more: LEDGER_ADAPTERS });
      const bill = ["bill", "--tenant", file, "--month", "2026-01", "--billing-config", files.file];
      const { code, stderr } = await runCommand([...bill, ...flags], options);
      expect(code, stderr).toBe(0);
      expect(readLedger(files.directory).details.total).toBe("0.00");
    }
  },
);
