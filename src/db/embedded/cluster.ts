/** Creates the files of the embedded Postgres cluster, and starts a server on them. */
import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { hash } from "node:crypto";
import fs from "node:fs";
import { totalmem } from "node:os";
import { join } from "node:path";
import { messageOf, misconfigured } from "../../model/errors.ts";
import { type Account, accountFor, canReach } from "./account.ts";
import { prepareBinaries } from "./binaries.ts";
import { createDirectoryAtomically } from "./directories.ts";

export const SUPERUSER = "nephometer";

/** A socket path must fit in about 100 bytes. Characters other than these would need quoting. */
const VALID_SOCKET_DIRECTORY = /^[\w/.+-]{1,80}$/;
const MIB = 1024 * 1024;

const CLUSTER_DIRECTORY = "postgres";

export function hasCluster(dataDirectory: string): boolean {
  return fs.existsSync(join(dataDirectory, CLUSTER_DIRECTORY));
}

export class Cluster {
  readonly directory: string;
  readonly #startLog: string;
  readonly #account: Account | undefined;
  readonly #binaries: string;

  /** Creates the cluster if it does not exist. */
  constructor(dataDirectory: string) {
    this.directory = join(dataDirectory, CLUSTER_DIRECTORY);
    this.#startLog = join(dataDirectory, "postgres-start.log");
    this.#account = accountFor(this.directory);
    prepareDataDirectory(dataDirectory, this.#account);
    this.#binaries = prepareBinaries(dataDirectory, this.#account !== undefined);
    createDirectoryAtomically(this.directory, (temporary) => this.#initialise(temporary));
  }

  /** The server gets its own process group, so that it outlives Ctrl-C and requests can finish. */
  start(): ChildProcess {
    const settings = {
      listen_addresses: "",
      port: 5432,
      unix_socket_directories: this.#socketDirectory(),
      fsync: "on",
      synchronous_commit: "on",
      logging_collector: "on",
      log_filename: "postgres-%a.log",
      log_truncate_on_rotation: "on",
      log_parameter_max_length: 0,
      ...tuning(),
    };
    const flags = Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
    const log = fs.openSync(this.#startLog, "w", 0o600);
    const server = spawn(join(this.#binaries, "postgres"), ["-D", this.directory, ...flags], {
      ...this.#processOptions(),
      detached: true,
      stdio: ["ignore", log, log],
    });
    fs.closeSync(log);
    server.unref();
    return server;
  }

  /** Returns the server's output from its last attempt to start. */
  startFailure(): string {
    const output = fs.readFileSync(this.#startLog, "utf8").trim().replace(/\s+/g, " ");
    return `${output} (see also ${join(this.directory, "log")})`;
  }

  #initialise(directory: string): void {
    this.#chownToAccount(directory);
    // Only the owner can reach the socket, so no password is needed.
    const flags = [`--username=${SUPERUSER}`, "--auth=trust", "--encoding=UTF8", "--locale=C"];
    const { status, stderr, error } = spawnSync(
      join(this.#binaries, "initdb"),
      [...flags, directory],
      this.#processOptions(),
    );
    if (status === 0) return;
    const reason = error ? messageOf(error) : String(stderr).trim().replace(/\s+/g, " ");
    throw misconfigured(`Cannot create the embedded database: ${reason}`);
  }

  #socketDirectory(): string {
    if (VALID_SOCKET_DIRECTORY.test(this.directory)) return this.directory;
    const directory = `/tmp/nephometer-${hash("sha256", this.directory).slice(0, 16)}`;
    createDirectoryAtomically(directory, (temporary) => this.#chownToAccount(temporary));
    const found = fs.lstatSync(directory);
    if (found.uid === fs.statSync(this.directory).uid && (found.mode & 0o077) === 0)
      return directory;
    throw misconfigured(
      `${directory} is needed for the database socket, but has the wrong owner or is accessible to other users`,
    );
  }

  #chownToAccount(directory: string): void {
    if (this.#account) fs.chownSync(directory, this.#account.uid, this.#account.gid);
  }

  #processOptions() {
    return { ...this.#account, cwd: "/", env: { PATH: process.env.PATH, LC_ALL: "C" } };
  }
}

function prepareDataDirectory(directory: string, account: Account | undefined): void {
  try {
    fs.mkdirSync(directory, { recursive: true, mode: account ? 0o711 : 0o700 });
    if (account) fs.chmodSync(directory, fs.statSync(directory).mode | 0o011);
  } catch (error) {
    throw misconfigured(`Cannot use the data directory: ${messageOf(error)}`);
  }
  if (account && !canReach(account, directory)) {
    throw misconfigured(
      `Postgres does not run as root, and its account (uid ${account.uid}) cannot reach ${directory}, because a parent directory denies it access. Choose another --data-dir`,
    );
  }
}

function tuning(): Record<string, string | number> {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  const share = (fraction: number, maxMib: number) =>
    `${Math.max(4, Math.round(Math.min((memory * fraction) / MIB, maxMib)))}MB`;
  return {
    shared_buffers: share(1 / 8, 1024),
    effective_cache_size: share(1 / 2, 65_536),
    work_mem: share(1 / 256, 64),
    maintenance_work_mem: share(1 / 32, 512),
    max_wal_size: "2GB",
    // Fresh samples are read faster once they have been vacuumed.
    autovacuum_naptime: "20s",
    random_page_cost: 1.1,
  };
}
