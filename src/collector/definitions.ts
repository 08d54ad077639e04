/** Finds the definitions that are in force: the operator's, or else the built-in ones. */
import type { Settings } from "../config/options.ts";
import { packagePath } from "../config/package-path.ts";
import {
  type Complaints,
  definitionFilesIn,
  readSoundEntries,
  yamlFilesIn,
} from "../config/yaml-directory.ts";
import { readYamlFile, type YamlValue } from "../config/yaml-file.ts";
import { type EventDefinitions, readEventDefinitions } from "./event-definitions.ts";
import { type MeterDefinition, readMeterDefinition } from "./meter-definition.ts";

export interface Definitions {
  events: EventDefinitions;
  meters: MeterDefinition[];
}

export const BUILT_IN_DIRECTORY = packagePath("src/collector/built-in");

export function loadDefinitions(settings: Settings, complaints: Complaints): Definitions {
  const builtIn = yamlFilesIn(BUILT_IN_DIRECTORY).map(readYamlFile);
  const eventsFile = settings.event.definitions_cfg_file;
  function readOwn(path: string): YamlValue {
    const file = readYamlFile(path);
    if (!file.isGiven) complaints.warn(`${path} is empty, and so defines nothing`);
    return file;
  }
  const meterFiles = ownMeterFiles(settings.meter, complaints)?.map(readOwn) ?? builtIn;
  // The earliest file wins, and within a file the last entry.
  const byPrecedence = meterFiles
    .toReversed()
    .flatMap((file) => readMeters(file, settings, complaints));
  return {
    events: readEventDefinitions(
      eventsFile === undefined ? builtIn : [readOwn(eventsFile)],
      eventsFile === undefined,
    ),
    meters: [...new Map(byPrecedence.map((meter) => [meter.identity, meter])).values()],
  };
}

function ownMeterFiles(settings: Settings["meter"], complaints: Complaints): string[] | undefined {
  const { meter_definitions_cfg_file: file, meter_definitions_dirs: directories } = settings;
  if (file === undefined && directories === undefined) return undefined;
  const inDirectories = definitionFilesIn(directories ?? [], complaints);
  return file === undefined ? inDirectories : [file, ...inDirectories];
}

function readMeters(
  file: YamlValue,
  settings: Settings,
  complaints: Complaints,
): MeterDefinition[] {
  const entries = file.isGiven ? file.get("metric").items() : [];
  return readSoundEntries(entries, complaints, (entry) =>
    readMeterDefinition(entry, settings.DEFAULT),
  );
}
