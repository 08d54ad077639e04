/** Reads Artifice's configuration, and the files that it names. */
import { dirname, resolve } from "node:path";
import type { YamlValue } from "../../config/yaml-file.ts";
import { quote } from "../../model/errors.ts";
import type { RatingRules } from "../rating/usage-parts.ts";
import { readConfigText, wordsOf } from "./config-text.ts";
import { type Rates, readNamesFile, readRatesFile } from "./price-files.ts";

export interface BillingConfig {
  /** The absolute path of the file. Paths inside the file are relative to its directory. */
  file: string;
  /** `module:Export`, if it is given. */
  adapter: YamlValue;
  /** `invoice:config` */
  options: YamlValue;
  rules: RatingRules;
  names: ReadonlyMap<string, string>;
  rates: Rates;
}

const OPTION_SECTIONS = ["invoice:config", "invoice_object", "invoice:object", "invoice_config"];

const TRACKED_STATES = [
  "active",
  "paused",
  "rescue",
  "rescued",
  "resize",
  "resized",
  "verify_resize",
  "suspended",
  "shutoff",
  "stopped",
];

export function readBillingConfig(path: string, warn: (message: string) => void): BillingConfig {
  const file = resolve(path);
  const root = readConfigText(file);
  const options = OPTION_SECTIONS.map((name) => root.get(name)).find(({ isGiven }) => isGiven);
  if (!options)
    throw root.get("invoice:config").mustBe("a mapping with rates, output_path and so on");
  for (const [key, value] of root.entries()) {
    const isKnown = ["main", "database", "openstack", ...OPTION_SECTIONS].includes(key);
    if (!isKnown) warn(`${value.location}: ${quote(key)} is unknown, and has no effect`);
  }

  /** INI has no nesting, so there they are `rates.file` and `rates.names`. */
  function pathOf(key: "file" | "names", section: YamlValue): string | undefined {
    const given =
      section.get("rates").get(key).optionalText() ?? section.get(`rates.${key}`).optionalText();
    if (given === undefined)
      warn(
        `${section.location}: rates has no ${key}; without it, a bill can fail because a price is missing`,
      );
    return given && resolve(dirname(file), given);
  }
  const [namesFile, ratesFile] = [pathOf("names", options), pathOf("file", options)];
  return {
    file,
    adapter: root.get("main").get("invoice:object"),
    options,
    rules: readRules(options),
    names: namesFile ? readNamesFile(namesFile) : new Map(),
    rates: ratesFile ? readRatesFile(ratesFile) : new Map(),
  };
}

const MAX_SECONDS = 10 ** 10;

function readRules(options: YamlValue): RatingRules {
  function seconds(key: string, fallback: number): number {
    const value = options.get(key).integer(fallback, 1);
    if (value > MAX_SECONDS) throw options.get(key).mustBe(`at most ${MAX_SECONDS} seconds`);
    return value;
  }
  const states = options.get("tracked_states");
  return {
    time_slice: seconds("time_slice", 600),
    max_gap: seconds("max_gap", 3600),
    tracked_states: states.isGiven
      ? wordsOf(states).map((state) => state.toLowerCase())
      : TRACKED_STATES,
    rate_tenant_samples: options.get("rate_tenant_samples").boolean(false),
  };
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
