/** Sets up what every command needs: the common flags, the settings, the log and a stop signal. */
import { once } from "node:events";
import { Command } from "commander";
import { readArtificeConnection } from "../billing/files/artifice.ts";
import type { IniEntry } from "../config/ini.ts";
import type { Settings } from "../config/options.ts";
import { loadSettings } from "../config/settings.ts";
import { defaultDataDirectory } from "../db/embedded/directories.ts";
import { createLog, type Log } from "../platform/log.ts";

export interface CommonFlags {
  configFile?: string[];
  billingConfig?: string;
  dataDir?: string;
}

/** One run of a command. */
export interface Invocation {
  settings: Settings;
  log: Log;
  dataDirectory: string;
  /** The first SIGTERM or SIGINT aborts this signal. A second one exits the process at once. */
  stopSignal: AbortSignal;
}

export function command(name: string, description: string): Command {
  return new Command(name)
    .description(description)
    .option(
      "--config-file <file>",
      "a ceilometer.conf; may be repeated, and later files take precedence",
      (file: string, earlier: string[] = []) => [...earlier, file],
    )
    .option(
      "--billing-config <file>",
      "a price plan, or Artifice's configuration file; overrides [billing] config_file",
    )
    .option(
      "--data-dir <dir>",
      `the directory of the embedded database (default: ${defaultDataDirectory(process.env)})`,
    );
}

/** Returns `[DEFAULT] debug`, or false if the settings cannot be loaded. */
export function isDebugEnabled({ configFile }: CommonFlags): boolean {
  try {
    return loadSettings({ files: configFile, environment: process.env }).settings.DEFAULT.debug;
  } catch {
    return false;
  }
}

/** @param overrides settings from the command's own flags, such as `--port` */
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
  // If no connection is set, use the database in Artifice's configuration, unless --data-dir asks
  // for the embedded database.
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
      // Under npm, one Ctrl-C arrives twice: from the terminal, and forwarded by npm. So a repeat
      // within a second does not count as a second signal.
      if (controller.signal.aborted && Date.now() - firstAt > 1000) process.exit(1);
      firstAt ||= Date.now();
      controller.abort();
    });
  }
  return controller.signal;
}

export async function waitForStop({ stopSignal }: Invocation): Promise<void> {
  if (!stopSignal.aborted) await once(stopSignal, "abort");
}
