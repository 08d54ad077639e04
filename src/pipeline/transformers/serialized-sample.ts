/** Converts a sample to and from plain JSON, so that a transformer can store it between batches. */
import { isJsonObject } from "../../model/json.ts";
import type { Sample } from "../../model/sample.ts";
import { parsePythonJson } from "../../wire/python-json.ts";

export type SerializedSample = Omit<Sample, "timestamp" | "metadata"> & {
  timestamp: string;
  metadata: string;
};

export function serializeSample(sample: Sample): SerializedSample {
  // `hasNewId` is cleared because another sink may store the sample before it is released here.
  return {
    ...sample,
    hasNewId: false,
    timestamp: String(sample.timestamp),
    metadata: sample.metadata.json,
  };
}

export function deserializeSample(serialized: SerializedSample): Sample {
  const document = parsePythonJson(serialized.metadata, "Stored metadata");
  return {
    ...serialized,
    timestamp: BigInt(serialized.timestamp),
    metadata: { json: serialized.metadata, document: isJsonObject(document) ? document : {} },
  };
}
