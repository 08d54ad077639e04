/** A meter definition says which samples to extract from a notification. */
import type { YamlValue } from "../config/yaml-file.ts";
import { compileRegex } from "../dialects/python-regex.ts";
import { invalid } from "../model/errors.ts";
import { isTruthy, type JsonObject, type JsonValue } from "../model/json.ts";
import { METER_TYPES } from "../model/sample.ts";
import type { Notification } from "../wire/notification.ts";
import { addUserMetadata, type ReservedMetadataSettings } from "../wire/user-metadata.ts";
import { type Field, fieldOf, firstValue, readField, readPathOrText } from "./field.ts";
import { defaultMetadata, type Measurement } from "./measurement.ts";

export interface MeterDefinition {
  /** If several definitions have the same identity, only one of them applies. */
  identity: string;
  matches(eventType: string): boolean;
  /** Throws an `AppError` if the notification does not fit the definition. */
  measure(notification: Notification, sharedMetadata: SharedMetadata): Measurement[];
}

/** The metadata built for one notification, by rule, so that definitions with equal rules share it. */
export type SharedMetadata = Map<string, JsonObject>;

const METADATA_KEYS = ["metadata", "metadata_from", "metadata_without", "user_metadata"];

/** A source provides one field of a sample. It tries `field`, `text` and `fallback` in turn. */
interface Source {
  field: Field | undefined;
  text?: string | undefined;
  fallback?: Field | undefined;
}

const KEYS = {
  name: "name",
  type: "type",
  unit: "unit",
  volume: "volume",
  resourceId: "resource_id",
  projectId: "project_id",
  userId: "user_id",
  timestamp: "timestamp",
} as const;
type Sources = Record<keyof typeof KEYS, Source>;
type Values = Record<keyof typeof KEYS, JsonValue>;

export function readMeterDefinition(
  entry: YamlValue,
  reserved: ReservedMetadataSettings,
): MeterDefinition {
  const patterns = entry.get("event_type").oneOrMany();
  if (patterns.length === 0)
    throw entry.get("event_type").mustBe("a regular expression, or a list of them");
  const regexes = patterns.map((pattern) => pattern.parsed((text) => compileRegex(text, "y")));
  const sources = readSources(entry);
  const lookup = entry
    .get("lookup")
    .oneOrMany()
    .map((key) => key.oneOf(Object.values(KEYS)));
  const eachItem = optionalField(entry.get("for_each"));
  const metadataOf = readMetadata(entry, reserved);
  const metadataRule = JSON.stringify(METADATA_KEYS.map((key) => entry.get(key).value));

  return {
    identity: JSON.stringify([entry.get("name").value, entry.get("gives").value]),
    matches: (eventType) => regexes.some((regex) => eventType.search(regex) === 0),
    measure(notification, sharedMetadata) {
      const { document } = notification;
      const items = eachItem?.all(document).filter((item) => item !== null);
      const measurements: Measurement[] = [];
      for (const view of items?.map((item) => ({ ...document, item })) ?? [document]) {
        const rows = lookup.length > 0 ? lookUp(sources, lookup, view) : [valuesOf(sources, view)];
        let metadata = items ? undefined : sharedMetadata.get(metadataRule);
        for (const row of rows) {
          if (row.name === null || row.volume === null) continue;
          metadata ??= metadataOf(view, notification);
          measurements.push(Object.assign(row, { metadata }));
        }
        if (metadata && !items) sharedMetadata.set(metadataRule, metadata);
      }
      return measurements;
    },
  };
}

function optionalField(node: YamlValue): Field | undefined {
  return node.isGiven ? readField(node) : undefined;
}

function readSources(entry: YamlValue): Sources {
  const type = readPathOrText(entry.get("type"));
  if (type.text !== undefined && !type.text.includes("."))
    type.text = entry.get("type").oneOf(METER_TYPES);
  const usesContext = entry.get("context_fallback").boolean(true);
  const owner = (key: string, ...paths: string[]) => ({
    field: optionalField(entry.get(key)),
    fallback: usesContext ? fieldOf(...paths) : undefined,
  });
  return {
    name: readPathOrText(entry.get("name")),
    type,
    unit: readPathOrText(entry.get("unit")),
    volume: { field: readField(entry.get("volume")) },
    resourceId: { field: readField(entry.get("resource_id")) },
    projectId: owner("project_id", "ctxt.project_id", "ctxt.tenant_id", "ctxt.tenant"),
    userId: owner("user_id", "ctxt.user_id", "ctxt.user"),
    timestamp: { field: optionalField(entry.get("timestamp")) },
  };
}

function mapSources(
  sources: Sources,
  valueAt: (source: Source, key: keyof Sources) => JsonValue,
): Values {
  return {
    name: valueAt(sources.name, "name"),
    type: valueAt(sources.type, "type"),
    unit: valueAt(sources.unit, "unit"),
    volume: valueAt(sources.volume, "volume"),
    resourceId: valueAt(sources.resourceId, "resourceId"),
    projectId: valueAt(sources.projectId, "projectId"),
    userId: valueAt(sources.userId, "userId"),
    timestamp: valueAt(sources.timestamp, "timestamp"),
  };
}

function valuesOf(sources: Sources, document: JsonObject): Values {
  return mapSources(sources, ({ field, text, fallback }) => {
    const found = firstValue(field, document);
    // Literal text such as `payload` stays literal, even though as a path it matches an object.
    const value = text !== undefined && typeof found === "object" ? null : found;
    return value ?? text ?? firstValue(fallback, document);
  });
}

/**
 * Implements `lookup`: returns one row for each match of the name. The fields that `lookup` lists
 * must have one value per row, and any other field may have a single value that all rows share. For
 * example, the names `[a, b]`, the volumes `[1, 2]` and the unit `B` give `a 1 B` and `b 2 B`.
 */
function lookUp(sources: Sources, lookup: readonly string[], document: JsonObject): Values[] {
  const shared = valuesOf(sources, document);
  const count = sources.name.field?.all(document).length || (shared.name === null ? 0 : 1);
  if (count === 0) return [];
  const columns = mapSources(sources, ({ field }, key) => {
    const values = field?.all(document) ?? [];
    if (values.length === count) return values;
    const isShared = values.length <= 1 && (!lookup.includes(KEYS[key]) || key === "name");
    if (isShared) return [];
    throw invalid(`${KEYS[key]} has ${values.length} values for ${count} names`);
  });
  return Array.from({ length: count }, (_, row) =>
    mapSources(sources, (_source, key) => {
      const column = columns[key] as JsonValue[];
      const isOwnerMissing = (key === "userId" || key === "projectId") && column[row] === null;
      if (isOwnerMissing) return firstValue(sources[key].fallback, document);
      return column.length > 0 ? (column[row] ?? null) : shared[key];
    }),
  );
}

function readMetadata(entry: YamlValue, reserved: ReservedMetadataSettings) {
  const picked = (entry.get("metadata").isGiven ? entry.get("metadata").entries() : []).map(
    ([name, field]) => [name, readField(field)] as const,
  );
  const metadataSource = optionalField(entry.get("metadata_from")) ?? fieldOf("payload");
  const excludedKeys = entry
    .get("metadata_without")
    .oneOrMany()
    .map((key) => key.text());
  const userMetadata = optionalField(entry.get("user_metadata"));

  return (document: JsonObject, notification: Notification): JsonObject => {
    const values = picked.map(([name, field]) => [name, firstValue(field, document)] as const);
    const kept = values.filter(([, value]) => isTruthy(value));
    const metadata =
      kept.length > 0
        ? Object.fromEntries(kept)
        : defaultMetadata(firstValue(metadataSource, document), notification, excludedKeys);
    return addUserMetadata(metadata, firstValue(userMetadata, document), reserved);
  };
}
