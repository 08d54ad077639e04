import { invalid, quote } from "./errors.ts";
import { isJsonObject, type JsonObject, type JsonValue, stringifyJson } from "./json.ts";

/** A sample's metadata as it was received, with its JSON text, which is serialized only once. */
export interface Metadata {
  readonly document: JsonObject;
  readonly json: string;
}

/** Metadata as queries return it: each value as text, keyed by its dotted path. */
export type FlatMetadata = Record<string, string>;

export interface MetadataLimits {
  metadata_bytes: number;
  metadata_depth: number;
}

/**
 * Each value is stored under its full path, so a long key above many values multiplies the stored
 * size. This caps the total length of the paths, relative to `metadata_bytes`.
 */
const MAX_PATH_BYTES_PER_BYTE = 8;

export function toMetadata(document: JsonObject, limits: MetadataLimits): Metadata {
  const pathBytes = measurePaths(document, { key: "", length: 0, depth: 0 }, limits);
  const json = stringifyJson(document);
  const limit = limits.metadata_bytes;
  if (isLongerThan(json, limit) || pathBytes > limit * MAX_PATH_BYTES_PER_BYTE) {
    throw invalid(`resource_metadata is larger than ${limit} bytes ([limits] metadata_bytes)`);
  }
  return { document, json };
}

export function isLongerThan(text: string, bytes: number): boolean {
  // A UTF-16 unit takes at most three bytes, so short texts need no counting.
  return text.length * 3 > bytes && Buffer.byteLength(text) > bytes;
}

interface Path {
  key: string;
  length: number;
  depth: number;
}

/** Returns the total length of the paths of all values. Rejects metadata that cannot be stored. */
function measurePaths(value: JsonValue, path: Path, limits: MetadataLimits): number {
  if (path.depth > limits.metadata_depth) {
    throw invalid(
      `resource_metadata is more than ${limits.metadata_depth} levels deep ([limits] metadata_depth)`,
    );
  }
  if (typeof value === "number" && !Number.isFinite(value)) {
    throw invalid(
      `resource_metadata contains a number that is not finite under ${quote(path.key)}`,
    );
  }
  if (!isJsonObject(value) && !Array.isArray(value)) return path.length;

  let total = 0;
  for (const [key, member] of Object.entries(value)) {
    const length = path.length + key.length + 1;
    total += measurePaths(member, { key, length, depth: path.depth + levelsOf(key) }, limits);
  }
  return total;
}

/** A dot in a key means nesting. */
function levelsOf(key: string): number {
  let levels = 1;
  for (let dot = key.indexOf("."); dot !== -1; dot = key.indexOf(".", dot + 1)) levels++;
  return levels;
}
