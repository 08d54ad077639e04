/** Converts stored samples to the two sample formats of the v2 API. */
import { formatInstant } from "../model/instant.ts";
import type { FlatMetadata } from "../model/metadata.ts";
import type { StoredSample } from "../model/sample.ts";

/** Returns the JSON text of the `OldSample` of `/v2/meters/{name}`. */
export function oldSampleText(sample: StoredSample): string {
  const own = {
    message_id: sample.id,
    counter_name: sample.meter,
    counter_type: sample.type,
    counter_unit: sample.unit,
    counter_volume: sample.volume,
  };
  return sampleText(own, "resource_metadata", sample);
}

/** Returns the JSON text of the `Sample` of `/v2/samples`. */
export function newSampleText(sample: StoredSample): string {
  const { id, meter, type, unit, volume } = sample;
  return sampleText({ id, meter, type, unit, volume }, "metadata", sample);
}

function sampleText(own: object, metadataKey: string, sample: StoredSample): string {
  const shared = JSON.stringify({
    resource_id: sample.resourceId,
    project_id: sample.projectId,
    user_id: sample.userId,
    source: sample.source,
  });
  const metadata = `"${metadataKey}":${metadataText(sample.metadata)}`;
  const times = `"timestamp":"${formatInstant(sample.timestamp)}","recorded_at":"${formatInstant(sample.recordedAt)}"`;
  return `${JSON.stringify(own).slice(0, -1)},${metadata},${shared.slice(1, -1)},${times}}`;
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
