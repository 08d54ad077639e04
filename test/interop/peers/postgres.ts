/** Global set-up: Debian's Postgres 15, as an operator would offer it: no superuser, a real locale. */
import { execFileSync } from "node:child_process";
import { chownSync, rmSync } from "node:fs";
import postgres from "postgres";
import { accountFor } from "../../../src/db/embedded/account.ts";
import { freePort, startDaemon } from "../../support/daemon.ts";
import { scratchDirectory } from "../../support/process.ts";

const BINARIES = "/usr/lib/postgresql/15/bin";

export default async function setUp(project) {
  const directory = scratchDirectory();
  const account = accountFor(directory);
  if (account) chownSync(directory, account.uid, account.gid);
  const options = { ...account, cwd: "/" };
  const locale = ["--locale=C.UTF-8", "--locale-provider=icu", "--icu-locale=en-US"];
  execFileSync(
    `${BINARIES}/initdb`,
    ["--username=admin", "--auth=trust", ...locale, directory],
    options,
  );

  const port = await freePort();
  const admin = postgres(`postgres://admin@127.0.0.1:${port}/postgres`, {
    max: 1,
    backoff: () => 0,
  });
  const flags = ["-D", directory, "-h", "127.0.0.1", "-p", String(port), "-k", ""];
  const server = await startDaemon(`${BINARIES}/postgres`, flags, {
    ...options,
    stopSignal: "SIGINT",
    isReady: () => admin`select`,
  });
  await admin`create role operator login createdb`;
  await admin.end();

  project.provide("postgresUrl", `postgres://operator@127.0.0.1:${port}/postgres`);
  return async () => {
    await server.stop();
    rmSync(directory, { recursive: true });
  };
}
