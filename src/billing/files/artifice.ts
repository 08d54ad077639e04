/** Reads Artifice's configuration, and the files that it names. */
import { dirname, resolve } from "node:path";
import type { YamlValue } from "../../config/yaml-file.ts";
import { quote } from "../../model/errors.ts";
import { BUILT_IN_KEYS, builtInAdapterOf } from "../adapters/built-in.ts";
import { planOf } from "../plan/from-artifice.ts";
import type { BillingConfig, Warn } from "./config.ts";
import { readConfigText } from "./config-text.ts";
import { type Names, type Rates, readNamesFile, readRatesFile } from "./price-files.ts";
import { RULE_KEYS, readRules } from "./rules.ts";

/** What the checks and the rates route need of Artifice's files, besides the plan that they give. */
export interface ArtificeFiles {
  names: Names;
  rates: Rates;
  /** The operator chose `time_slice`, and so knows that a measure without `per` is charged by it. */
  hasTimeSlice: boolean;
}

/** Artifice's documents spell the section in all these ways. An earlier one wins. */
const OPTION_SECTIONS = ["invoice:config", "invoice_object", "invoice:object", "invoice_config"];

export function readArtificeConfig(root: YamlValue, file: string, warn: Warn): BillingConfig {
  const options = readOptions(root, warn);
  const adapter = root.get("main").get("invoice:object");
  const adapterName = adapter.optionalText() ?? "csv";
  warnOfUnknownKeys(root, ["main", "database", "openstack", ...OPTION_SECTIONS], warn);
  warnOfUnknownKeys(root.get("main"), ["invoice:object"], warn);
  // An operator's own adapter gets all keys, and may know any of them.
  if (builtInAdapterOf(adapterName)) {
    const rateKeys = ["rates", "rates.file", "rates.names"];
    warnOfUnknownKeys(options, [...rateKeys, ...RULE_KEYS, ...BUILT_IN_KEYS], warn);
    warnOfUnknownKeys(options.get("rates"), ["file", "names"], warn);
  }

  /** INI has no nesting, so there the keys are `rates.file` and `rates.names`. */
  function pathOf(key: "file" | "names"): string | undefined {
    const given =
      options.get("rates").get(key).optionalText() ?? options.get(`rates.${key}`).optionalText();
    if (given === undefined) {
      warn(
        `${options.location}: rates has no ${key}, so a bill can fail because a price is missing`,
      );
    }
    return given && resolve(dirname(file), given);
  }
  const [namesFile, ratesFile] = [pathOf("names"), pathOf("file")];
  const names: Names = namesFile ? readNamesFile(namesFile) : new Map();
  const rates: Rates = ratesFile ? readRatesFile(ratesFile) : new Map();
  return {
    file,
    adapter,
    adapterName,
    options,
    rules: readRules(options, warn),
    plan: planOf(names, rates),
    artifice: { names, rates, hasTimeSlice: options.get("time_slice").isGiven },
  };
}

function readOptions(root: YamlValue, warn: Warn): YamlValue {
  const sections = OPTION_SECTIONS.map((name) => root.get(name)).filter(({ isGiven }) => isGiven);
  if (sections.length === 0) {
    throw root
      .get("invoice:config")
      .mustBe(
        "a mapping with rates, output_path and so on, unless the file is a price plan with products",
      );
  }
  return sections.reduce((options, section) => {
    for (const [key, value] of section.entries()) {
      const winner = options.get(key);
      if (winner.isGiven && JSON.stringify(winner.value) !== JSON.stringify(value.value)) {
        warn(
          `${value.location}: ${quote(key)} has no effect, because ${winner.location} sets it too`,
        );
      }
    }
    return options.withDefaults(section);
  });
}

function warnOfUnknownKeys(mapping: YamlValue, known: readonly string[], warn: Warn): void {
  const letters = (key: string) => key.toLowerCase().replace(/[^a-z]/g, "");
  for (const [key, value] of mapping.isGiven ? mapping.entries() : []) {
    if (known.includes(key)) continue;
    const similar = known.find((other) => letters(other) === letters(key));
    const hint = similar ? `; did you mean ${quote(similar)}?` : "";
    warn(`${value.location}: the key ${quote(key)} is unknown, and has no effect${hint}`);
  }
}

/** The URL of the file's own `database`, if it has one. */
export function readArtificeConnection(path: string): string | undefined {
  const database = readConfigText(path).get("database");
  if (!database.isGiven) return undefined;
  const part = (key: string, fallback = "") =>
    encodeURIComponent(database.get(key).optionalText() ?? fallback);
  const port = database.get("port").integer(5432, 1);
  const host = database.get("host").optionalText() ?? "localhost";
  const server = `${host.includes(":") ? `[${host}]` : encodeURIComponent(host)}:${port}`;
  return `postgres://${part("username")}:${part("password")}@${server}/${part("database")}`;
}
