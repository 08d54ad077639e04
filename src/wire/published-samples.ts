/**
 * Converts samples to and from the two formats of Ceilometer's publishers and agents: with plain
 * field names, or with `counter_` names.
 */
import { formatInstant, type Instant, requireTime } from "../model/instant.ts";
import { type JsonObject, type JsonValue, numberOf } from "../model/json.ts";
import type { Metadata } from "../model/metadata.ts";
import { requireMeterType, requireVolume, type Sample } from "../model/sample.ts";
import { optionalText, requireObject, requireText } from "./fields.ts";

/** Returns the format that the `http://` and `file://` publishers send. */
export function toPlainSample(sample: Sample): JsonObject {
  return {
    name: sample.meter,
    type: sample.type,
    unit: sample.unit,
    volume: sample.volume,
    ...sharedFields(sample),
    id: sample.id,
    monotonic_time: sample.monotonicTime ?? null,
  };
}

/** Returns the `counter_` format, which signed messages use. */
export function toCounterSample(sample: Sample): JsonObject {
  return {
    counter_name: sample.meter,
    counter_type: sample.type,
    counter_unit: sample.unit,
    counter_volume: sample.volume,
    ...sharedFields(sample),
    message_id: sample.id,
    monotonic_time: sample.monotonicTime ?? null,
  };
}

function sharedFields(sample: Sample): JsonObject {
  return {
    user_id: sample.userId,
    project_id: sample.projectId,
    resource_id: sample.resourceId,
    timestamp: formatInstant(sample.timestamp),
    resource_metadata: sample.metadata.document,
    source: sample.source,
    // Without this flag, a tenant's sample would return from the bus as an agent's, and be billed.
    ...(sample.postedByTenant && { posted_by_tenant: true }),
  };
}

export interface SampleReadOptions {
  checkMetadata(document: JsonObject): Metadata;
  /** Derives the id of a sample that has none. The same content must give the same id. */
  deriveId(resourceId: string, timestamp: Instant, content: string): string;
  defaultSource: string;
}

/** Reads either format. Unknown keys, which later Ceilometer releases add, are ignored. */
export function readPublishedSample(item: JsonValue, options: SampleReadOptions): Sample {
  const given = requireObject(item, "A sample");
  const isCounterFormat = Object.hasOwn(given, "counter_name");
  const [name, type, unit, volume, id] = isCounterFormat
    ? (["counter_name", "counter_type", "counter_unit", "counter_volume", "message_id"] as const)
    : (["name", "type", "unit", "volume", "id"] as const);

  const sample: Sample = {
    id: optionalText(given[id], id) ?? "",
    hasNewId: false,
    meter: requireText(given[name], name),
    type: requireMeterType(given[type], type),
    unit: requireText(given[unit], unit),
    volume: requireVolume(given[volume], volume),
    // Ceilometer sends null where a definition's path found nothing.
    resourceId: given.resource_id === null ? "" : requireText(given.resource_id, "resource_id"),
    projectId: optionalText(given.project_id, "project_id"),
    userId: optionalText(given.user_id, "user_id"),
    source: optionalText(given.source, "source") ?? options.defaultSource,
    timestamp: requireTime(given.timestamp, "timestamp").instant,
    metadata: options.checkMetadata(
      requireObject(given.resource_metadata ?? {}, "resource_metadata"),
    ),
    postedByTenant: given.posted_by_tenant === true,
    monotonicTime: numberOf(given.monotonic_time),
  };
  if (sample.id !== "") return sample;
  const content = [sample.meter, sample.volume, sample.projectId, sample.metadata.json].join("\0");
  return { ...sample, id: options.deriveId(sample.resourceId, sample.timestamp, content) };
}
