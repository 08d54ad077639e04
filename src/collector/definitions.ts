/** Finds the definitions that are in force: the operator's, or else the built-in ones. */
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Settings } from "../config/options.ts";
import { packagePath } from "../config/package-path.ts";
import { readYamlFile, type YamlValue } from "../config/yaml-file.ts";
import { isFault, misconfigured } from "../model/errors.ts";
import { type EventDefinitions, readEventDefinitions } from "./event-definitions.ts";
import { type MeterDefinition, readMeterDefinition } from "./meter-definition.ts";

export interface Definitions {
  events: EventDefinitions;
  meters: MeterDefinition[];
}

export interface Complaints {
  warn(message: string): void;
  /** A mistake that the server can live with, and that `check` must not pass. */
  skip(message: string): void;
}

export const BUILT_IN_DIRECTORY = packagePath("src/collector/built-in");

export function loadDefinitions(settings: Settings, complaints: Complaints): Definitions {
  const builtIn = yamlFilesIn(BUILT_IN_DIRECTORY).map(readYamlFile);
  const eventsFile = settings.event.definitions_cfg_file;
  const meterFiles = ownMeterFiles(settings.meter, complaints)?.map(readYamlFile) ?? builtIn;
  // The earliest file wins, and within a file the last entry.
  const byPrecedence = meterFiles
    .toReversed()
    .flatMap((file) => readMeters(file, settings, complaints));
  return {
    events: readEventDefinitions(
      eventsFile === undefined ? builtIn : [readYamlFile(eventsFile)],
      eventsFile === undefined,
    ),
    meters: [...new Map(byPrecedence.map((meter) => [meter.identity, meter])).values()],
  };
}

function ownMeterFiles(settings: Settings["meter"], { warn }: Complaints): string[] | undefined {
  const { meter_definitions_cfg_file: file, meter_definitions_dirs: directories } = settings;
  if (file === undefined && directories === undefined) return undefined;
  const inDirectories = (directories ?? []).flatMap((directory) => {
    const files = existsSync(directory) ? yamlFilesIn(directory) : [];
    if (files.length === 0)
      warn(`${directory}: this directory of meter definitions has no .yaml files`);
    return files;
  });
  return file === undefined ? inDirectories : [file, ...inDirectories];
}

export function yamlFilesIn(directory: string): string[] {
  if (!statSync(directory).isDirectory())
    throw misconfigured(`${directory}: this is not a directory`);
  const names = readdirSync(directory).filter((name) => /^[^.].*\.ya?ml$/i.test(name));
  return names.sort().map((name) => join(directory, name));
}

function readMeters(file: YamlValue, settings: Settings, { skip }: Complaints): MeterDefinition[] {
  return (file.isGiven ? file.get("metric").items() : []).flatMap((entry) => {
    try {
      return [readMeterDefinition(entry, settings.DEFAULT)];
    } catch (error) {
      if (!isFault(error, "misconfigured")) throw error;
      skip(`${error.message}; the definition is skipped`);
      return [];
    }
  });
}
