/** Converts stored samples to the two sample formats of the v2 API. */
import { formatInstant } from "../model/instant.ts";
import { quoteJson } from "../model/json.ts";
import type { FlatMetadata } from "../model/metadata.ts";
import type { StoredSample } from "../model/sample.ts";

/** Returns the JSON text of the `OldSample` of `/v2/meters/{name}`. */
export function oldSampleText(sample: StoredSample): string {
  return (
    `{"message_id":${quoteJson(sample.id)},"counter_name":${quoteJson(sample.meter)},` +
    `"counter_type":${quoteJson(sample.type)},"counter_unit":${quoteJson(sample.unit)},` +
    `"counter_volume":${JSON.stringify(sample.volume)},` +
    `"resource_metadata":${metadataText(sample.metadata)},${sharedMembersText(sample)}}`
  );
}

/** Returns the JSON text of the `Sample` of `/v2/samples`. */
export function newSampleText(sample: StoredSample): string {
  return (
    `{"id":${quoteJson(sample.id)},"meter":${quoteJson(sample.meter)},` +
    `"type":${quoteJson(sample.type)},"unit":${quoteJson(sample.unit)},` +
    `"volume":${JSON.stringify(sample.volume)},` +
    `"metadata":${metadataText(sample.metadata)},${sharedMembersText(sample)}}`
  );
}

function sharedMembersText(sample: StoredSample): string {
  return (
    `"resource_id":${quoteJson(sample.resourceId)},"project_id":${quoteOrNull(sample.projectId)},` +
    `"user_id":${quoteOrNull(sample.userId)},"source":${quoteJson(sample.source)},` +
    `"timestamp":"${formatInstant(sample.timestamp)}",` +
    `"recorded_at":"${formatInstant(sample.recordedAt)}"`
  );
}

function quoteOrNull(text: string | null): string {
  return text === null ? "null" : quoteJson(text);
}

/** Metadata is most of a sample's text, and many samples of a list share one object. */
const metadataTexts = new WeakMap<FlatMetadata, string>();

function metadataText(metadata: FlatMetadata): string {
  let text = metadataTexts.get(metadata);
  if (text === undefined) {
    text = JSON.stringify(toApiMetadata(metadata));
    metadataTexts.set(metadata, text);
  }
  return text;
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
