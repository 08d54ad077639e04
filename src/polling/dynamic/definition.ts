/** Parses and validates one dynamic pollster definition from `pollsters.d`. */
import type { Settings } from "../../config/options.ts";
import type { YamlValue } from "../../config/yaml-file.ts";
import { invalid } from "../../model/errors.ts";
import type { JsonObject, JsonValue } from "../../model/json.ts";
import { METER_TYPES, type MeterType } from "../../model/sample.ts";
import { pythonText } from "../../wire/python-text.ts";
import type { Namespace } from "../pollster.ts";
import { type Attribute, parseAttribute, parseWithNames } from "./attribute.ts";
import { readSigner, type Signer } from "./signers.ts";

/** A query describes the HTTP request or the shell command that produces the entries. */
export interface Query {
  endpointType: string | undefined;
  /** Builds the path or URL. Only nested definitions use the `values` (see `NESTED_NAMES`). */
  url(values: JsonObject): string;
  command: string | undefined;
  method: "GET" | "HEAD";
  headers: Record<string, string>;
  signer: Signer | undefined;
  timeoutSeconds: number;
  handlers: ("json" | "xml" | "text")[];
  entries: Attribute | undefined;
  next: Attribute | undefined;
  /** If this is set, a 404 counts as an empty list. */
  ignoresNotFound: boolean;
}

/**
 * An extraction says how to fetch entries, and how to read a value and metadata from each. Both a
 * definition and its nested `extra_metadata_fields` have this shape.
 */
export interface Extraction {
  name: string;
  query: Query;
  value: Attribute;
  skipped: unknown[];
  mapping: Map<unknown, unknown>;
  defaultValue: JsonValue;
  metadata: { key: string; read: Attribute; isOptional: boolean }[];
  renames: [from: string, to: string][];
  preservesRenamed: boolean;
  extras: Extraction[];
  cacheSeconds: number;
  /** An entry gets no extra metadata if it meets all the conditions of any one rule. */
  skipExtrasRules: [Attribute, unknown][][];
}

export interface Definition extends Extraction {
  type: MeterType;
  unit: string;
  namespaces: Namespace[];
  /** The query is repeated for each project, or for each entry of another query. */
  forEach: "tenant" | Query | undefined;
  ids: [key: "user_id" | "project_id" | "id", read: Attribute | undefined][];
  timestamp: Attribute | undefined;
  /** Each item of the entry's `list` produces its own meter, named `stem.suffix`. */
  multi: { list: string; stem: string; suffix: Attribute } | undefined;
}

const NAME = /^([\w-]+(?:\.[\w-]+)*)(?:\.\{([\w.-]+)\})?$/;
const LIST_VALUE = /^\[([^\]|]+)\]\.([^|]+)$/;
const NESTED_NAMES = ["sample", "extra_metadata_captured", "extra_metadata_by_name"];

const optionalAttribute = (node: YamlValue) =>
  node.isGiven ? node.parsed(parseAttribute) : undefined;
const entriesOf = (node: YamlValue) => (node.isGiven ? node.entries() : []);

export function readDefinition(entry: YamlValue, settings: Settings): Definition {
  const [, stem, suffix] = NAME.exec(entry.get("name").text()) ?? [];
  if (!stem)
    throw entry
      .get("name")
      .mustBe("dot-separated words of letters, digits, _ and -, optionally ending in .{field}");
  const value = entry.get("value_attribute");
  const [, list, field] = LIST_VALUE.exec(value.text().trim()) ?? [];
  if (Boolean(suffix) !== Boolean(list) || (!list && value.text().startsWith("["))) {
    throw value.error(
      "a name that ends in .{field} requires a value_attribute of the form [list].field without operations, and vice versa",
    );
  }
  const namespaces = entry
    .get("namespaces")
    .oneOrMany()
    .map((name) => name.oneOf(["compute", "central", "ipmi"]));
  return {
    ...readExtraction(
      entry,
      field ? parseAttribute(field) : value.parsed(parseAttribute),
      settings,
    ),
    type: entry.get("sample_type").oneOf(METER_TYPES),
    unit: entry.get("unit").text(),
    namespaces: namespaces.length > 0 ? namespaces : ["central"],
    forEach: readForEach(entry, settings),
    ids: [
      ["user_id", optionalAttribute(entry.get("user_id_attribute"))],
      ["project_id", optionalAttribute(entry.get("project_id_attribute"))],
      ["id", optionalAttribute(entry.get("resource_id_attribute"))],
    ],
    timestamp: optionalAttribute(entry.get("timestamp_attribute")),
    multi: list && suffix ? { list, stem, suffix: parseAttribute(suffix) } : undefined,
  };
}

function readForEach(entry: YamlValue, settings: Settings): Definition["forEach"] {
  const node = entry.get("for_each");
  if (!node.isGiven) return undefined;
  if (entry.get("host_command").isGiven)
    throw node.error("for_each cannot be combined with host_command");
  if (typeof node.value === "string") return node.oneOf(["tenant"]);
  return readQuery(node, settings, entry.get("endpoint_type").optionalText());
}

function readExtraction(entry: YamlValue, value: Attribute, settings: Settings): Extraction {
  const fields = (key: string, isOptional: boolean) =>
    entry
      .get(key)
      .oneOrMany()
      .map((field) => ({ key: field.text(), read: field.parsed(parseAttribute), isOptional }));
  const fallback = [entry.get("default_value"), entry.get("default_value_mapping")].find(
    (node) => node.value !== undefined,
  );
  return {
    name: entry.get("name").text(),
    query: readQuery(entry, settings),
    value,
    skipped: entry
      .get("skip_sample_values")
      .oneOrMany()
      .map((item) => item.value),
    mapping: entry.typedMapping("value_mapping"),
    defaultValue: fallback ? (fallback.value as JsonValue) : -1,
    metadata: [...fields("metadata_fields", false), ...fields("optional_metadata_fields", true)],
    renames: entriesOf(entry.get("metadata_mapping")).map(([from, to]) => [from, to.text()]),
    preservesRenamed: entry.get("preserve_mapped_metadata").boolean(true),
    extras: entry
      .get("extra_metadata_fields")
      .oneOrMany()
      .map((extra) => {
        const node = extra.get("value").isGiven ? extra.get("value") : extra.get("value_attribute");
        return readExtraction(extra, node.parsed(parseAttribute), settings);
      }),
    cacheSeconds: entry.get("extra_metadata_fields_cache_seconds").integer(3600, 0),
    skipExtrasRules: entry
      .get("extra_metadata_fields_skip")
      .oneOrMany()
      .map((rule) => conditionsOf(rule, [])),
  };
}

function conditionsOf(rule: YamlValue, path: string[]): [Attribute, unknown][] {
  if (typeof rule.value !== "object" || rule.value === null)
    return [[parseAttribute(path.join(".")), rule.value]];
  return rule.entries().flatMap(([key, inner]) => conditionsOf(inner, [...path, key]));
}

function readQuery(entry: YamlValue, settings: Settings, inheritedType?: string): Query {
  const command = readCommand(entry, settings);
  const endpointType = command
    ? undefined
    : (entry.get("endpoint_type").optionalText() ?? inheritedType);
  const handlers = entry
    .get("response_handlers")
    .oneOrMany()
    .map((name) => name.oneOf(["json", "xml", "text"]));
  return {
    endpointType,
    url: command ? () => "" : entry.get("url_path").parsed((text) => parseUrl(text, endpointType)),
    command,
    method: entry.get("http_method").oneOf(["get", "head"], "get") === "head" ? "HEAD" : "GET",
    headers: Object.fromEntries(
      entriesOf(entry.get("headers")).map(([name, text]) => [name, text.text()]),
    ),
    signer: readSigner(entry),
    timeoutSeconds: entry.get("timeout").integer(settings.polling.timeout, 1),
    handlers: handlers.length > 0 ? handlers : ["json"],
    entries: optionalAttribute(entry.get("response_entries_key")),
    next: optionalAttribute(entry.get("next_sample_url_attribute")),
    ignoresNotFound: entry.get("ignore_not_found").boolean(false),
  };
}

function parseUrl(text: string, endpointType: string | undefined): Query["url"] {
  if (/^\s*['"]/.test(text) || NESTED_NAMES.some((name) => text.includes(`${name}[`))) {
    const evaluate = parseWithNames(text, NESTED_NAMES);
    return (values) => pythonText(evaluate(values));
  }
  if (!endpointType && !(/^https?:\/\//i.test(text) && URL.canParse(text))) {
    throw invalid(
      "url_path must be an absolute http:// or https:// URL, unless endpoint_type is set",
    );
  }
  return () => text;
}

/** Reads `host_command`. No data from a response may reach the shell. */
function readCommand(entry: YamlValue, { polling }: Settings): string | undefined {
  const node = entry.get("host_command");
  if (!node.isGiven) return undefined;
  if (!polling.allow_host_commands)
    throw node.error("host_command requires [polling] allow_host_commands");
  if (
    NESTED_NAMES.some((name) => node.text().includes(`${name}[`)) ||
    entry.get("next_sample_url_attribute").isGiven
  ) {
    throw node.error(
      "host_command cannot use values from a response, or next_sample_url_attribute",
    );
  }
  return node.text();
}
