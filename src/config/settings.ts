/** Loads the settings. Later sources win: defaults, each file in order, the environment, flags. */
import { dirname } from "node:path";
import { misconfigured, quote } from "../model/errors.ts";
import { type IniEntry, normalizeSectionName, parseIni, substituteOptions } from "./ini.ts";
import type { Option } from "./option.ts";
import { OPTIONS, type Settings } from "./options.ts";
import { readTextFile } from "./text-file.ts";

export interface SettingSources {
  files?: readonly string[];
  environment?: Record<string, string | undefined>;
  flags?: readonly IniEntry[];
}

export interface LoadedSettings {
  settings: Settings;
  warnings: string[];
}

interface Assignment extends IniEntry {
  directory: string;
  /** The file that contains the entry, or else its environment variable or flag. */
  origin: string;
}

export function loadSettings(sources: SettingSources): LoadedSettings {
  const withoutFile = (entry: IniEntry) => ({ ...entry, directory: ".", origin: entry.location });
  const given = [
    ...readFiles(sources.files ?? []),
    ...readEnvironment(sources.environment ?? {}).map(withoutFile),
    ...(sources.flags ?? []).map(withoutFile),
  ];

  const assignments = withKeystoneByDefault(followAuthSections(given));

  const unused = new Set(assignments);
  const settings = mapValues<Record<string, Option>, unknown>(OPTIONS, (options, section) =>
    mapValues(options, (option, name) => {
      const names = [`${section}.${name}`, ...option.aliases];
      const own = assignments.filter((entry) => names.includes(fullName(entry)));
      for (const entry of own) unused.delete(entry);
      return option.type.repeatable
        ? listValue(option, own)
        : optionValue(option, winningAssignment(option, own));
    }),
  );
  const warnings = [
    ...unknownOptionWarnings([...unused]),
    ...tokensFileWarnings(settings as Settings),
  ];
  return { settings: settings as Settings, warnings };
}

/** Copies in the options of the section that `auth_section = other` points to. */
function followAuthSections(entries: readonly Assignment[]): Assignment[] {
  const pointers = entries.filter(({ name }) => name === "auth_section");
  return entries.flatMap((entry) => {
    if (pointers.includes(entry)) return [];
    const referrers = pointers.filter(({ value }) => normalizeSectionName(value) === entry.section);
    const copies = referrers.map(({ section }) => ({ ...entry, section }));
    return copies.length > 0 && !(entry.section in OPTIONS) ? copies : [entry, ...copies];
  });
}

/**
 * Defaults `auth_mode` to `keystone` if a Keystone URL is set. Ceilometer used Keystone without any
 * such option, so an existing ceilometer.conf must not start an unauthenticated server.
 */
function withKeystoneByDefault(entries: Assignment[]): Assignment[] {
  const names = ["keystone_authtoken.auth_url", ...OPTIONS.keystone_authtoken.auth_url.aliases];
  const url = entries.find((entry) => names.includes(fullName(entry)) && entry.value !== "");
  return url
    ? [{ ...url, section: "api", name: "auth_mode", value: "keystone" }, ...entries]
    : entries;
}

function readFiles(files: readonly string[]): Assignment[] {
  const entries = files.flatMap((file) =>
    parseIni(readTextFile(file), file).map((entry) => ({
      ...entry,
      directory: dirname(file),
      origin: file,
    })),
  );
  return entries.map((entry) => ({ ...entry, value: substituteOptions(entry, entries) }));
}

function readEnvironment(environment: Record<string, string | undefined>): IniEntry[] {
  const entries: IniEntry[] = [];
  for (const [location, value = ""] of Object.entries(environment)) {
    const [, section, name] = /^OS_(\w+?)__(\w+)$/.exec(location) ?? [];
    if (section && name) {
      entries.push({
        section: normalizeSectionName(section),
        name: name.toLowerCase(),
        value,
        location,
      });
    }
  }
  const value = environment.DATABASE_URL;
  if (value)
    entries.push({ section: "database", name: "connection", value, location: "DATABASE_URL" });
  return entries;
}

function fullName({ section, name }: IniEntry): string {
  return `${section}.${name}`;
}

function winningAssignment(
  option: Option,
  assignments: readonly Assignment[],
): Assignment | undefined {
  const last = assignments.at(-1);
  const sameOrigin = assignments.filter(
    ({ origin, value }) => origin === last?.origin && value !== "",
  );
  return sameOrigin.findLast((entry) => fullName(entry) === option.moreSpecific) ?? last;
}

function optionValue(option: Option, assignment: Assignment | undefined): unknown {
  if (assignment === undefined) return option.default;
  if (assignment.value === "" && !option.type.mayBeEmpty) return option.default;
  const { section, name, value, location, directory } = assignment;
  const parsed = option.type.parse(value, directory);
  if (parsed !== undefined) return parsed;
  const badValue = option.type.secret ? "" : `, not ${quote(value)}`;
  throw misconfigured(
    `${location}: [${section}] ${name} must be ${option.type.expected}${badValue}`,
  );
}

function listValue(option: Option, assignments: readonly Assignment[]): unknown {
  const last = assignments.at(-1);
  const given = assignments.filter(({ origin, value }) => origin === last?.origin && value !== "");
  return given.length === 0 ? option.default : given.flatMap((entry) => optionValue(option, entry));
}

function unknownOptionWarnings(unknown: readonly Assignment[]): string[] {
  if (unknown.length === 0) return [];
  const names = unknown.map(({ section, name, location }) => `[${section}] ${name} (${location})`);
  return [`Unknown options are ignored: ${names.join(", ")}`];
}

function tokensFileWarnings({ api }: Settings): string[] {
  if (api.tokens_file === undefined || api.auth_mode === "token") return [];
  return [`[api] tokens_file has no effect, because auth_mode is ${api.auth_mode}`];
}

function mapValues<From, To>(
  record: Record<string, From>,
  convert: (value: From, key: string) => To,
): Record<string, To> {
  return Object.fromEntries(
    Object.entries(record).map(([key, value]) => [key, convert(value, key)]),
  );
}
