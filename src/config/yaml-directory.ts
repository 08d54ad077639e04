/**
 * Reads directories of definition files. An invalid definition is skipped; the others still load.
 */
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { isErrorKind, misconfigured } from "../model/errors.ts";
import type { YamlValue } from "./yaml-file.ts";

export interface ProblemReporter {
  warn(message: string): void;
  /** Reports an error that does not stop the server, but makes the `check` command fail. */
  skip(message: string): void;
}

export function yamlFilesIn(directory: string): string[] {
  if (!statSync(directory).isDirectory()) throw misconfigured(`${directory}: not a directory`);
  const names = readdirSync(directory).filter((name) => /^[^.].*\.ya?ml$/i.test(name));
  return names.sort().map((name) => join(directory, name));
}

export function definitionFilesIn(
  directories: readonly string[],
  { warn }: ProblemReporter,
): string[] {
  return directories.flatMap((directory) => {
    const files = existsSync(directory) ? yamlFilesIn(directory) : [];
    if (files.length === 0)
      warn(`${directory}: no .yaml files found in this definitions directory`);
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
