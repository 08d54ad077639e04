/** Runs a private cluster of Debian's Postgres 15, on loopback. */
import { execFileSync, spawnSync } from "node:child_process";
import { chownSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { accountFor } from "../../src/db/embedded/account.ts";
import { administer } from "./administer.ts";
import { freePort, startDaemon } from "./daemon.ts";
import { scratchDirectory } from "./process.ts";

const BINARIES = "/usr/lib/postgresql/15/bin";
const LOCALE = ["--locale=C.UTF-8", "--locale-provider=icu", "--icu-locale=en-US"];

/** @param within a directory for its files, which the caller removes */
export async function startDebianPostgres({ settings = {}, within } = {}) {
  const parent = within ?? scratchDirectory();
  const directory = join(parent, "postgres");
  const account = accountFor(directory);
  mkdirSync(directory, { mode: 0o700 });
  if (account) chownSync(directory, account.uid, account.gid);
  const options = { ...account, cwd: "/", env: { PATH: process.env.PATH } };
  const initdbArgs = ["--username=admin", "--auth=trust", "--no-sync", ...LOCALE, directory];
  execFileSync(`${BINARIES}/initdb`, initdbArgs, options);

  const port = await freePort();
  const url = `postgres://admin@127.0.0.1:${port}/postgres`;
  const all = { listen_addresses: "127.0.0.1", port, unix_socket_directories: "", ...settings };
  const flags = Object.entries(all).map(([name, value]) => `--${name}=${value}`);

  const start = () =>
    startDaemon(`${BINARIES}/postgres`, ["-D", directory, ...flags], {
      ...options,
      stopSignal: "SIGINT",
      isReady: () => administer(url, "select"),
    });

  let daemon = await start();
  return {
    url,
    administer: (statement) => administer(url, statement),
    /** Signals the postmaster and each of its child processes. */
    signal(name) {
      process.kill(daemon.pid, name);
      spawnSync("pkill", ["--signal", name, "--parent", String(daemon.pid)]);
    },
    /** Stops Postgres immediately, without a checkpoint. */
    crash: () => daemon.stop("SIGQUIT"),
    async restart() {
      await daemon.stop("SIGQUIT");
      daemon = await start();
    },
    async stop() {
      await daemon.stop();
      if (!within) rmSync(parent, { recursive: true });
    },
  };
}
