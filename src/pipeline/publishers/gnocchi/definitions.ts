/**
 * Parses `gnocchi_resources.yaml`, and uses it to convert samples to Gnocchi measures and events to
 * resource changes. The results are stored as JSON in the outbox, so their keys must not change.
 */
import { readYamlFile, type YamlValue } from "../../../config/yaml-file.ts";
import { compileGlob, type NameTest } from "../../../dialects/glob.ts";
import { type Path, parsePath } from "../../../dialects/path.ts";
import { canonicalText, type Event } from "../../../model/event.ts";
import { formatInstant } from "../../../model/instant.ts";
import { isJsonObject, type JsonValue, stringifyJson } from "../../../model/json.ts";
import { parseJson } from "../../../model/json-text.ts";
import type { Sample } from "../../../model/sample.ts";
import { toPlainSample } from "../../../wire/published-samples.ts";
import { pythonText } from "../../../wire/python-text.ts";

export interface Resource {
  id: string;
  type: string;
  owner: { user_id?: string | null; project_id?: string | null };
  attributes: Record<string, string>;
}

export interface ResourceMeasures extends Resource {
  /** This is a list of pairs rather than an object, because a meter may be named `__proto__`. */
  metrics: [
    name: string,
    { measures: { timestamp: string; value: number }[]; archive_policy_name: string; unit: string },
  ][];
}

export interface ResourceChange extends Resource {
  verb: (typeof VERBS)[number];
  /** Searches for the resources that end together with this one, such as an instance's disks. */
  dependants: [type: string, search: JsonValue][];
}

const VERBS = ["create", "update", "delete"] as const;

interface ResourceType {
  name: string;
  metrics: { matches: NameTest; policy: string }[];
  attributes: [name: string, paths: Path[]][];
  events: { verb: ResourceChange["verb"]; matches: NameTest }[];
  /** Pairs of an attribute name and the event trait that supplies its value. */
  traits: [string, string][];
  dependants: [type: string, search: string][];
}

export interface Definitions {
  policies: unknown[];
  types: ResourceType[];
}

const entriesOf = (value: YamlValue) => (value.isGiven ? value.entries() : []);

/** @param policyOverride replaces every archive policy that the file assigns to a metric */
export function readDefinitions(file: string, policyOverride: string | undefined): Definitions {
  const root = readYamlFile(file);
  const fallback = root.get("archive_policy_default").optionalText() ?? "ceilometer-low";

  function readType(entry: YamlValue): ResourceType {
    const metrics = entry.get("metrics");
    const named = isJsonObject(metrics.value)
      ? metrics.entries()
      : metrics.oneOrMany().map((name) => [name.text(), name.asAbsent()] as const);
    return {
      name: entry.get("resource_type").text(),
      metrics: named.map(([pattern, options]) => ({
        matches: compileGlob(pattern),
        policy:
          policyOverride ??
          options.get("archive_policy_name").optionalText() ??
          entry.get("archive_policy").optionalText() ??
          fallback,
      })),
      attributes: entriesOf(entry.get("attributes")).map(([name, paths]) => [
        name,
        paths.oneOrMany().map((path) => path.parsed(parsePath)),
      ]),
      events: VERBS.flatMap((verb) =>
        entry
          .get(`event_${verb}`)
          .oneOrMany()
          .map((pattern) => ({ verb, matches: compileGlob(pattern.text()) })),
      ),
      traits: entriesOf(entry.get("event_attributes")).map(([name, trait]) => [name, trait.text()]),
      dependants: entriesOf(entry.get("event_associated_resources")).map(([name, search]) => [
        name,
        search.parsed((text) => stringifyJson(parseJson(text, name))),
      ]),
    };
  }
  return {
    policies: root
      .get("archive_policies")
      .oneOrMany()
      .map(({ value }) => value),
    types: root.get("resources").items().map(readType),
  };
}

const idOf = (text: string) => text.replaceAll("/", "_");

/**
 * Groups samples by resource. It skips meters that no resource type lists, and samples posted by
 * tenants, who could otherwise write to any resource.
 */
export function toResourceMeasures(
  { types }: Definitions,
  samples: readonly Sample[],
): ResourceMeasures[] {
  const resources = new Map<string, ResourceMeasures>();
  for (const sample of samples.filter(
    ({ postedByTenant, resourceId }) => !postedByTenant && resourceId !== "",
  )) {
    const type = types.find(({ metrics }) => metrics.some(({ matches }) => matches(sample.meter)));
    const policy = type?.metrics.find(({ matches }) => matches(sample.meter))?.policy;
    if (!type || !policy) continue;

    const id = idOf(sample.resourceId);
    const owner = { user_id: sample.userId, project_id: sample.projectId };
    const resource = resources.get(id) ?? {
      id,
      type: type.name,
      owner,
      attributes: {},
      metrics: [],
    };
    resources.set(id, resource);
    if (resource.type === type.name) Object.assign(resource.attributes, attributesOf(type, sample));
    const measure = { timestamp: `${formatInstant(sample.timestamp)}+00:00`, value: sample.volume };
    const metric = resource.metrics.find(([name]) => name === sample.meter)?.[1];
    if (metric) metric.measures.push(measure);
    else
      resource.metrics.push([
        sample.meter,
        { measures: [measure], archive_policy_name: policy, unit: sample.unit },
      ]);
  }
  return [...resources.values()];
}

function attributesOf({ attributes }: ResourceType, sample: Sample): Record<string, string> {
  const document = toPlainSample(sample);
  return Object.fromEntries(
    attributes.flatMap(([name, paths]) => {
      const found = paths.flatMap((path) => path(document)).find(({ value }) => value !== null);
      return found ? [[name, pythonText(found.value)]] : [];
    }),
  );
}

export function toResourceChanges({ types }: Definitions, event: Event): ResourceChange[] {
  const traits = new Map(event.traits.map((trait) => [trait.name, canonicalText(trait)]));
  return types.flatMap((type) => {
    const verb = type.events.find(({ matches }) => matches(event.type))?.verb;
    const found = type.traits.flatMap(([name, trait]) =>
      traits.has(trait) ? [[name, traits.get(trait)]] : [],
    );
    const { id, ...attributes }: Record<string, string> = Object.fromEntries(found);
    if (!verb || !id) return [];
    const searchFor = (text: string): JsonValue =>
      JSON.parse(text.replaceAll("%s", () => JSON.stringify(id).slice(1, -1)));
    const dependants = type.dependants.map(([name, text]): [string, JsonValue] => [
      name,
      searchFor(text),
    ]);
    return [{ verb, id: idOf(id), type: type.name, owner: {}, attributes, dependants }];
  });
}
