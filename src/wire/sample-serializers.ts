/** Converts stored samples to the two sample formats of the v2 API. */
import { formatInstant } from "../model/instant.ts";
import type { FlatMetadata } from "../model/metadata.ts";
import type { StoredSample } from "../model/sample.ts";

/** The `OldSample` of `/v2/meters/{name}`. */
export function toOldSample(sample: StoredSample) {
  return {
    message_id: sample.id,
    counter_name: sample.meter,
    counter_type: sample.type,
    counter_unit: sample.unit,
    counter_volume: sample.volume,
    resource_metadata: toApiMetadata(sample.metadata),
    ...sharedFields(sample),
  };
}

/** The `Sample` of `/v2/samples`. */
export function toNewSample(sample: StoredSample) {
  return {
    id: sample.id,
    meter: sample.meter,
    type: sample.type,
    unit: sample.unit,
    volume: sample.volume,
    metadata: toApiMetadata(sample.metadata),
    ...sharedFields(sample),
  };
}

function sharedFields(sample: StoredSample) {
  return {
    resource_id: sample.resourceId,
    project_id: sample.projectId,
    user_id: sample.userId,
    source: sample.source,
    timestamp: formatInstant(sample.timestamp),
    recorded_at: formatInstant(sample.recordedAt),
  };
}

/** In API responses, the first separator of a path is a dot and later ones are colons: `a.b:c`. */
export function toApiMetadata(metadata: FlatMetadata): FlatMetadata {
  const paths = Object.keys(metadata);
  if (!paths.some((path) => NEEDS_REWRITE.test(path))) return metadata;
  return Object.fromEntries(
    Object.entries(metadata).map(([path, text]) => [toApiPath(path), text]),
  );
}

const NEEDS_REWRITE = /^[^.:]*(?::|\.[^.]*\.)/;

function toApiPath(path: string): string {
  return path.replaceAll(".", ":").replace(":", ".");
}
