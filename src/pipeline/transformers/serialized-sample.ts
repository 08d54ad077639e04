/** A sample as plain JSON, for a transformer to keep until a later batch. */
import { isJsonObject } from "../../model/json.ts";
import type { Sample } from "../../model/sample.ts";
import { parsePythonJson } from "../../wire/python-json.ts";

export type SerializedSample = Omit<Sample, "timestamp" | "metadata"> & {
  timestamp: string;
  metadata: string;
};

export function serializeSample(sample: Sample): SerializedSample {
  // By the time it is released, another sink may have stored it.
  return {
    ...sample,
    hasNewId: false,
    timestamp: String(sample.timestamp),
    metadata: sample.metadata.json,
  };
}

export function deserializeSample(frozen: SerializedSample): Sample {
  const document = parsePythonJson(frozen.metadata, "Kept metadata");
  return {
    ...frozen,
    timestamp: BigInt(frozen.timestamp),
    metadata: { json: frozen.metadata, document: isJsonObject(document) ? document : {} },
  };
}
