/** What every command shares: its flags, its settings, its log and its database. */
import { Command } from "commander";
import { readArtificeConnection } from "../billing/files/config.ts";
import type { IniEntry } from "../config/ini.ts";
import type { Settings } from "../config/options.ts";
import { packagePath } from "../config/package-path.ts";
import { loadSettings } from "../config/settings.ts";
import { Database } from "../db/database.ts";
import { defaultDataDirectory } from "../db/embedded/directories.ts";
import { joinEmbeddedServer } from "../db/embedded/server.ts";
import { migrate } from "../db/migrate.ts";
import { AppError, messageOf } from "../model/errors.ts";
import { createLog, type Log } from "../platform/log.ts";

export interface CommonFlags {
  configFile?: string[];
  billingConfig?: string;
  dataDir?: string;
}

export interface Invocation {
  settings: Settings;
  log: Log;
  dataDirectory: string;
  /** Fires on the first SIGTERM or SIGINT. A second one ends the process at once. */
  stopSignal: AbortSignal;
}

export function command(name: string, description: string): Command {
  return new Command(name)
    .description(description)
    .option(
      "--config-file <file>",
      "a ceilometer.conf; may be repeated, and later files win",
      (file: string, earlier: string[] = []) => [...earlier, file],
    )
    .option(
      "--billing-config <file>",
      "Artifice's configuration, in place of [billing] config_file",
    )
    .option(
      "--data-dir <dir>",
      `where the embedded database lives (default: ${defaultDataDirectory(process.env)})`,
    );
}

/** @param overrides settings that the command's own flags give */
export function createInvocation(
  flags: CommonFlags,
  overrides: IniEntry[] = [],
  environment = process.env,
): Invocation {
  const billing = { section: "billing", name: "config_file", location: "--billing-config" };
  const { settings, warnings } = loadSettings({
    files: flags.configFile,
    environment,
    flags: flags.billingConfig
      ? [...overrides, { ...billing, value: flags.billingConfig }]
      : overrides,
  });
  const log = createLog(settings.DEFAULT.debug);
  for (const warning of warnings) log.warn(warning);
  // Artifice's own database is the last resort: naming a data directory chooses the embedded one.
  if (settings.billing.config_file && !flags.dataDir) {
    settings.database.connection ??= readArtificeConnection(settings.billing.config_file);
  }
  const dataDirectory = flags.dataDir ?? defaultDataDirectory(process.env);
  return { settings, log, dataDirectory, stopSignal: watchForStop() };
}

function watchForStop(): AbortSignal {
  const controller = new AbortController();
  let firstAt = 0;
  for (const signal of ["SIGTERM", "SIGINT"]) {
    process.on(signal, () => {
      // npm passes on a Ctrl-C that the terminal has sent to this process too.
      if (controller.signal.aborted && Date.now() - firstAt > 1000) process.exit(1);
      firstAt ||= Date.now();
      controller.abort();
    });
  }
  return controller.signal;
}

/** Opens and migrates the database, embedded or external, for as long as `use` takes. */
export async function withDatabase<Result>(
  { settings, log, dataDirectory }: Invocation,
  use: (database: Database, migrationsApplied: number) => Promise<Result>,
): Promise<Result> {
  const { connection, max_pool_size } = settings.database;
  const server = connection
    ? { url: connection, leave: async () => {} }
    : await joinEmbeddedServer(dataDirectory, log);
  const database = new Database(server.url, {
    readConnections: max_pool_size,
    querySeconds: settings.limits.query_seconds,
  });
  try {
    const applied = await migrate(database, packagePath("drizzle")).catch(explainOpeningFailure);
    return await use(database, applied);
  } finally {
    await database.close();
    await server.leave();
  }
}

/** The operator may see what API callers may not: the address, or the user that was refused. */
function explainOpeningFailure(error: unknown): never {
  if (error instanceof AppError && !error.cause) throw error;
  const cause = error instanceof AppError ? error.cause : error;
  throw new AppError("unavailable", `The database cannot be opened: ${messageOf(cause)}`);
}
