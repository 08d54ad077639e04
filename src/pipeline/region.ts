/** Labels incoming samples with the region that they come from, so that prices can differ by region. */
import { stringifyJson } from "../model/json.ts";
import type { Metadata } from "../model/metadata.ts";
import type { IngestBatch } from "./routing.ts";

/** A sample that names a region in its own metadata keeps it. */
export function withRegion(batch: IngestBatch, defaultRegion: string | undefined): IngestBatch {
  const region = batch.region ?? defaultRegion;
  if (!region) return batch;

  const labelled = new Map<Metadata, Metadata>();
  const samples = batch.samples?.map((sample) => {
    if (sample.metadata.document.region) return sample;
    let metadata = labelled.get(sample.metadata);
    if (!metadata) {
      const document = { ...sample.metadata.document, region };
      metadata = { document, json: stringifyJson(document) };
      labelled.set(sample.metadata, metadata);
    }
    return { ...sample, metadata };
  });
  return { ...batch, region, samples };
}
