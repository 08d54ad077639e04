/** Loads the operator's event and meter definitions, or else the built-in ones. */
import type { Settings } from "../config/options.ts";
import { packagePath } from "../config/package-path.ts";
import {
  definitionFilesIn,
  type ProblemReporter,
  readValidEntries,
  yamlFilesIn,
} from "../config/yaml-directory.ts";
import { readYamlFile, type YamlValue } from "../config/yaml-file.ts";
import { memoizeBounded } from "../model/memoize.ts";
import { type EventDefinitions, readEventDefinitions } from "./event-definitions.ts";
import { type MeterDefinition, readMeterDefinition } from "./meter-definition.ts";

export interface Definitions {
  events: EventDefinitions;
  meters: MeterDefinition[];
  /** Returns the meter definitions that match an event type. */
  metersFor(eventType: string): readonly MeterDefinition[];
}

export const BUILT_IN_DIRECTORY = packagePath("src/collector/built-in");

export function loadDefinitions(settings: Settings, reporter: ProblemReporter): Definitions {
  const builtIn = yamlFilesIn(BUILT_IN_DIRECTORY).map(readYamlFile);
  const eventsFile = settings.event.definitions_cfg_file;
  function readCustomFile(path: string): YamlValue {
    const file = readYamlFile(path);
    if (!file.isGiven) reporter.warn(`${path} is empty; no definitions were loaded from it`);
    return file;
  }
  const meterFiles = customMeterFiles(settings.meter, reporter)?.map(readCustomFile) ?? builtIn;
  // Among duplicates, the earliest file wins, and within a file the last entry wins.
  const byPrecedence = meterFiles
    .toReversed()
    .flatMap((file) => readMeters(file, settings, reporter));
  const meters = [...new Map(byPrecedence.map((meter) => [meter.identity, meter])).values()];
  return {
    events: readEventDefinitions(
      eventsFile === undefined ? builtIn : [readCustomFile(eventsFile)],
      eventsFile === undefined,
    ),
    meters,
    metersFor: memoizeBounded((eventType) => meters.filter(({ matches }) => matches(eventType))),
  };
}

function customMeterFiles(
  settings: Settings["meter"],
  reporter: ProblemReporter,
): string[] | undefined {
  const { meter_definitions_cfg_file: file, meter_definitions_dirs: directories } = settings;
  if (file === undefined && directories === undefined) return undefined;
  const inDirectories = definitionFilesIn(directories ?? [], reporter);
  return file === undefined ? inDirectories : [file, ...inDirectories];
}

function readMeters(
  file: YamlValue,
  settings: Settings,
  reporter: ProblemReporter,
): MeterDefinition[] {
  const entries = file.isGiven ? file.get("metric").items() : [];
  return readValidEntries(entries, reporter, (entry) =>
    readMeterDefinition(entry, settings.DEFAULT),
  );
}
