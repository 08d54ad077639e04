/** Runs a dynamic pollster: fetches the entries of its definition and turns each into readings. */
import { LRUCache } from "lru-cache";
import pLimit from "p-limit";
import { invalid, isErrorKind, messageOf, quote } from "../../model/errors.ts";
import { type Instant, parseInstant } from "../../model/instant.ts";
import {
  isJsonObject,
  itemsOf,
  type JsonObject,
  type JsonValue,
  memberOf,
  numberOf,
} from "../../model/json.ts";
import { tryParseJson } from "../../model/json-text.ts";
import { pythonText } from "../../wire/python-text.ts";
import {
  type Cycle,
  LOCAL_RESOURCE,
  type Pollster,
  type Reading,
  requireKeystone,
} from "../pollster.ts";
import { tryAttribute } from "./attribute.ts";
import type { Definition, Extraction } from "./definition.ts";
import { readEntries } from "./pages.ts";

const MAX_CONCURRENT_PARENTS = 4;

type LookupCache = LRUCache<string, JsonValue[]>;

export function dynamicPollster(definition: Definition): Pollster {
  const { name, namespaces, query } = definition;
  const cache: LookupCache = new LRUCache({ max: 10_000 });
  return {
    name,
    namespaces,
    discovery: query.endpointType ? `endpoint:${query.endpointType}` : "local_node",
    isLocal: query.command !== undefined || !namespaces.includes("central"),
    accepts: (resource) =>
      query.endpointType ? /^https?:\/\//i.test(resource) : resource === LOCAL_RESOURCE,

    async poll(resource, cycle, emit) {
      const endpoint = query.endpointType && resource;
      async function pollParent(parent: JsonValue): Promise<void> {
        const target = definition.forEach
          ? fillPlaceholders(query.url({}), parent, cycle)
          : query.url({});
        for await (const entry of readEntries(query, endpoint, target, cycle)) {
          try {
            const subject =
              definition.forEach && isJsonObject(entry) ? { ...entry, parent } : entry;
            for (const reading of await readingsOf(definition, subject, { cycle, cache }))
              emit(reading);
          } catch (error) {
            if (!isErrorKind(error, "invalid")) throw error;
            cycle.warn(`Skipping entry ${quote(memberOf(entry, "id") ?? null)}: ${error.message}`);
          }
        }
      }

      const limit = pLimit(MAX_CONCURRENT_PARENTS);
      const parents = await parentsOf(definition, endpoint, cycle);
      const results = await Promise.allSettled(parents.map((parent) => limit(pollParent, parent)));
      const failure = results.find((result) => result.status === "rejected");
      if (failure) throw failure.reason;
    },
  };
}

async function collect(entries: AsyncIterable<JsonValue>): Promise<JsonValue[]> {
  const all: JsonValue[] = [];
  for await (const entry of entries) all.push(entry);
  return all;
}

async function parentsOf(
  { forEach }: Definition,
  endpoint: string | undefined,
  cycle: Cycle,
): Promise<JsonValue[]> {
  if (!forEach) return [null];
  if (forEach !== "tenant") return collect(readEntries(forEach, endpoint, forEach.url({}), cycle));
  return cycle.memoize("tenants", async () => {
    const { status, text } = await requireKeystone(cycle).callKeystone("GET", "/projects", {
      signal: cycle.signal,
    });
    if (status !== 200) throw new Error(`Cannot list projects in Keystone (HTTP ${status})`);
    return itemsOf(memberOf(tryParseJson(text), "projects")).map((project) => ({
      project_id: memberOf(project, "id") ?? null,
      project_name: memberOf(project, "name") ?? null,
    }));
  });
}

/** Replaces each `{key}` in the URL with the parent's value for that key. */
function fillPlaceholders(target: string, parent: JsonValue, { settings }: Cycle): string {
  return target.replace(/\{(\w+)\}/g, (_whole, key: string) => {
    const value =
      key === "reseller_prefix" ? settings.DEFAULT.reseller_prefix : memberOf(parent, key);
    if (value === undefined)
      throw invalid(`url_path uses ${quote(key)}, which the for_each item does not have`);
    return encodeURIComponent(pythonText(value));
  });
}

interface LookupContext {
  cycle: Cycle;
  cache: LookupCache;
}

async function readingsOf(
  definition: Definition,
  rawEntry: JsonValue,
  context: LookupContext,
): Promise<Reading[]> {
  const { name, type, unit, multi, skipped } = definition;
  // Each id is written back into the entry, so that later attributes can read it.
  const entry = isJsonObject(rawEntry) ? { ...rawEntry } : rawEntry;
  const [userId = null, projectId = null, resourceId = null] = definition.ids.map(([key, read]) => {
    const inherited =
      key === "project_id" && definition.forEach === "tenant"
        ? memberOf(memberOf(entry, "parent"), key)
        : null;
    const id = read ? read(entry) : (memberOf(entry, key) ?? inherited ?? null);
    if (isJsonObject(entry)) entry[key] = id;
    return id;
  });

  const values = multi
    ? itemsOf(memberOf(entry, multi.list)).flatMap((item) => {
        const [suffix, volume] = [multi.suffix(item), definition.value(item)];
        const isSkipped = [suffix, volume].some((value) => skipped.includes(comparable(value)));
        return isSkipped ? [] : [{ meter: `${multi.stem}.${pythonText(suffix)}`, volume }];
      })
    : mappedValues(definition, entry).map((volume) => ({ meter: name, volume }));
  if (values.length === 0) return [];

  const metadata = await metadataOf(definition, entry, context);
  const timestamp = toInstant(tryAttribute(definition.timestamp, entry));
  return values.map((value) => ({
    ...value,
    type,
    unit,
    userId,
    projectId,
    resourceId,
    metadata,
    timestamp,
  }));
}

const comparable = (value: JsonValue) => numberOf(value) ?? value;

/** Returns the entry's value after `value_mapping`, or an empty list if the value is skipped. */
function mappedValues(
  { value: read, skipped, mapping, defaultValue }: Extraction,
  entry: JsonValue,
): JsonValue[] {
  const value = read(entry);
  if (skipped.includes(comparable(value))) return [];
  if (mapping.size === 0) return [value];
  return [
    mapping.has(comparable(value)) ? (mapping.get(comparable(value)) as JsonValue) : defaultValue,
  ];
}

function toInstant(value: JsonValue | undefined): Instant | undefined {
  if (typeof value === "string") return parseInstant(value);
  const seconds = numberOf(value) ?? Number.NaN;
  return Math.abs(seconds) < 1e10 ? BigInt(Math.round(seconds * 1e6)) : undefined;
}

async function metadataOf(
  extraction: Extraction,
  entry: JsonValue,
  context: LookupContext,
): Promise<JsonObject> {
  const fields = new Map<string, JsonValue>();
  for (const { key, read, isOptional } of extraction.metadata) {
    const value = isOptional ? tryAttribute(read, entry) : read(entry);
    if (value !== undefined) fields.set(key, value);
  }
  for (const [from, to] of extraction.renames) {
    const value = fields.get(from);
    if (value === undefined) continue;
    if (!extraction.preservesRenamed) fields.delete(from);
    fields.set(to, value);
  }
  const skipsExtras = extraction.skipExtrasRules.some((rule) =>
    rule.every(([read, value]) => tryAttribute(read, entry) === value),
  );
  return {
    ...(skipsExtras ? {} : await extrasOf(extraction, entry, context)),
    ...Object.fromEntries(fields),
  };
}

/** Fetches the extra metadata. If a lookup fails, only its own keys are omitted. */
async function extrasOf(
  { extras, cacheSeconds }: Extraction,
  sample: JsonValue,
  context: LookupContext,
): Promise<JsonObject> {
  const captured: JsonObject = {};
  const byName: JsonObject = {};
  for (const extra of extras) {
    try {
      const target = extra.query.url({
        sample,
        extra_metadata_captured: captured,
        extra_metadata_by_name: byName,
      });
      for (const entry of await lookUp(extra, target, cacheSeconds, context)) {
        for (const value of mappedValues(extra, entry)) {
          const metadata = await metadataOf(extra, entry, context);
          Object.assign(captured, { [extra.name]: value }, metadata);
          byName[extra.name] = { value, metadata };
        }
      }
    } catch (error) {
      context.cycle.warn(`Skipping extra metadata ${quote(extra.name)}: ${messageOf(error)}`);
    }
  }
  return captured;
}

async function lookUp(
  { name, query }: Extraction,
  target: string,
  seconds: number,
  { cycle, cache }: LookupContext,
) {
  const key = `${name} ${target}`;
  const cached = cache.get(key);
  if (cached) return cached;
  const endpoint =
    query.endpointType && (await requireKeystone(cycle).endpoint(query.endpointType));
  const entries = await collect(readEntries(query, endpoint, target, cycle));
  if (seconds > 0) cache.set(key, entries, { ttl: seconds * 1000 });
  return entries;
}
