/** Directories of definitions, in which one bad entry costs only itself. */
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { isErrorKind, misconfigured } from "../model/errors.ts";
import type { YamlValue } from "./yaml-file.ts";

export interface ProblemReporter {
  warn(message: string): void;
  /** A mistake that the server can live with, and that `check` must not pass. */
  skip(message: string): void;
}

export function yamlFilesIn(directory: string): string[] {
  if (!statSync(directory).isDirectory())
    throw misconfigured(`${directory}: this is not a directory`);
  const names = readdirSync(directory).filter((name) => /^[^.].*\.ya?ml$/i.test(name));
  return names.sort().map((name) => join(directory, name));
}

export function definitionFilesIn(
  directories: readonly string[],
  { warn }: ProblemReporter,
): string[] {
  return directories.flatMap((directory) => {
    const files = existsSync(directory) ? yamlFilesIn(directory) : [];
    if (files.length === 0) warn(`${directory}: this directory of definitions has no .yaml files`);
    return files;
  });
}

export function readValidEntries<Definition>(
  entries: readonly YamlValue[],
  { skip }: ProblemReporter,
  read: (entry: YamlValue) => Definition,
): Definition[] {
  return entries.flatMap((entry) => {
    try {
      return [read(entry)];
    } catch (error) {
      if (!isErrorKind(error, "misconfigured")) throw error;
      skip(`${error.message}; the definition is skipped`);
      return [];
    }
  });
}
