/**
 * Builds the polling plan, which says what is polled and how often, from `polling.yaml`, the
 * pollster definitions and the built-in pollsters.
 */
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Settings } from "../config/options.ts";
import { packagePath } from "../config/package-path.ts";
import {
  definitionFilesIn,
  type ProblemReporter,
  readValidEntries,
} from "../config/yaml-directory.ts";
import { readYamlFile, type YamlValue } from "../config/yaml-file.ts";
import { quote } from "../model/errors.ts";
import { groupBy } from "../model/group-by.ts";
import { atLeastOne, readFilter } from "../pipeline/pipeline-file.ts";
import { computePollsters } from "./compute/pollsters.ts";
import { isDiscovery } from "./discovery.ts";
import { readDefinition } from "./dynamic/definition.ts";
import { dynamicPollster } from "./dynamic/pollster.ts";
import { IPMI_POLLSTERS } from "./hardware/ipmi.ts";
import { SNMP_POLLSTERS } from "./hardware/snmp.ts";
import type { Pollster } from "./pollster.ts";
import { SWITCH_POLLSTERS } from "./sdn/pollsters.ts";

export interface Assignment {
  pollster: Pollster;
  resources: string[];
  discoveries: string[];
}

/** A task holds everything that is polled at the same interval. */
export interface Task {
  seconds: number;
  assignments: Assignment[];
}

interface Source extends Omit<Assignment, "pollster"> {
  seconds: number;
  matchesPollster(name: string): boolean;
}

const DEFAULT_SOURCE: Source = {
  seconds: 600,
  matchesPollster: () => true,
  resources: [],
  discoveries: [],
};
const SHIPPED_DIRECTORY = "pollsters.d";

function builtInPollsters(): Pollster[] {
  return [...computePollsters(), ...IPMI_POLLSTERS, ...SNMP_POLLSTERS, ...SWITCH_POLLSTERS];
}

export function readPlan(settings: Settings, reporter: ProblemReporter): Task[] {
  const configured = readSources(settings, reporter);
  const customDirectories = settings.DEFAULT.pollsters_definitions_dirs;
  // An operator's definitions replace the shipped ones, unless a file selects the pollsters.
  const directories = [
    ...(customDirectories ?? []),
    ...(configured || !customDirectories ? [packagePath(SHIPPED_DIRECTORY)] : []),
  ];
  const all = [...readDynamicPollsters(directories, settings, reporter), ...builtInPollsters()];
  const namespaces =
    settings.polling.namespaces ?? (configured ? ["compute", "central"] : ["central"]);
  const pollsters = [...groupBy(all, ({ name }) => name).values()]
    .flatMap((sameName) => sameName.slice(0, 1))
    .filter((pollster) => pollster.namespaces.some((namespace) => namespaces.includes(namespace)));

  return [...groupBy(configured ?? [DEFAULT_SOURCE], ({ seconds }) => seconds)].map(
    ([seconds, sources]) => ({
      seconds,
      assignments: sources.flatMap(({ matchesPollster, resources, discoveries }) =>
        pollsters
          .filter(({ name }) => matchesPollster(name))
          .map((pollster) => ({ pollster, resources, discoveries })),
      ),
    }),
  );
}

/** Returns a string that changes whenever one of the plan's files changes. */
export function fingerprintOfPlan({ polling, DEFAULT }: Settings): string {
  const stampOf = (path: string) => {
    const stats = statSync(path, { throwIfNoEntry: false });
    return `${path} ${stats?.mtimeMs} ${stats?.ino} ${stats?.size}`;
  };
  const filesIn = (path: string) =>
    statSync(path, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(path) : [];
  const directories = [
    ...(DEFAULT.pollsters_definitions_dirs ?? []),
    packagePath(SHIPPED_DIRECTORY),
  ];
  const definitions = directories.flatMap((directory) =>
    filesIn(directory).map((name) => join(directory, name)),
  );
  return [polling.cfg_file ?? DEFAULT.pipeline_cfg_file ?? "", ...definitions]
    .map(stampOf)
    .join("\n");
}

/**
 * Reads the sources of `polling.yaml`. Without that file, it reads the sources of `pipeline.yaml`
 * that have an interval, as Ceilometer's Kilo release did.
 */
function readSources(
  { polling, DEFAULT }: Settings,
  reporter: ProblemReporter,
): Source[] | undefined {
  const file = polling.cfg_file ?? DEFAULT.pipeline_cfg_file;
  if (!file) return undefined;
  const root = readYamlFile(file);
  const all = atLeastOne(Array.isArray(root.value) ? root : root.get("sources"));
  const entries = polling.cfg_file ? all : all.filter((entry) => entry.get("interval").isGiven);
  return entries.length > 0 ? entries.map((entry) => readSource(entry, reporter)) : undefined;
}

function readSource(entry: YamlValue, { warn }: ProblemReporter): Source {
  entry.get("name").text();
  const seconds = entry.get("interval").integer(undefined, 1);
  if (seconds > 2_000_000) throw entry.get("interval").mustBe("at most 2000000 seconds");
  const discoveries = entry.get("discovery").oneOrMany();
  for (const name of discoveries.filter((node) => !isDiscovery(node.text()))) {
    warn(`${name.location}: unknown discovery ${quote(name.text())} is ignored`);
  }
  return {
    seconds,
    matchesPollster: readFilter(entry, { carries: "meters" }),
    resources: entry
      .get("resources")
      .oneOrMany()
      .map((resource) => resource.text()),
    discoveries: discoveries.map((name) => name.text()),
  };
}

function readDynamicPollsters(
  directories: readonly string[],
  settings: Settings,
  reporter: ProblemReporter,
): Pollster[] {
  const files = definitionFilesIn(directories, reporter).map(readYamlFile);
  const entries = files.flatMap((file) => (file.isGiven ? file.items() : []));
  return readValidEntries(entries, reporter, (entry) =>
    dynamicPollster(readDefinition(entry, settings)),
  );
}
