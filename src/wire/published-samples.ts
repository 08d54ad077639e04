/** Samples as Ceilometer's publishers and agents send them: plain, or with the `counter_` names. */
import { formatInstant, type Instant, requireTime } from "../model/instant.ts";
import { type JsonObject, type JsonValue, numberOf } from "../model/json.ts";
import type { Metadata } from "../model/metadata.ts";
import { requireMeterType, requireVolume, type Sample } from "../model/sample.ts";
import { optionalText, requireObject, requireText } from "./fields.ts";

/** The form of `http://` and `file://`. */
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

/** The form that is signed. */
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
    // Or a tenant's sample would come back from the bus as an agent's, and be billed.
    ...(sample.postedByTenant && { posted_by_tenant: true }),
  };
}

export interface SampleReadOptions {
  checkMetadata(document: JsonObject): Metadata;
  /** For a sample without an id. The same content must give the same id. */
  deriveId(resourceId: string, timestamp: Instant, content: string): string;
  defaultSource: string;
}

/** Reads either form. Keys that it does not know, which later releases add, are passed over. */
export function readPublishedSample(item: JsonValue, options: SampleReadOptions): Sample {
  const given = requireObject(item, "A sample");
  const isCounterForm = Object.hasOwn(given, "counter_name");
  const [name, type, unit, volume, id] = isCounterForm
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
