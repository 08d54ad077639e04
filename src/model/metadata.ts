import { invalid, quote } from "./errors.ts";
import { isJsonObject, type JsonObject, type JsonValue, stringifyJson } from "./json.ts";

/** A sample's metadata as it came in. Its JSON text is made once, for all who need it. */
export interface Metadata {
  readonly document: JsonObject;
  readonly json: string;
}

/** Stored metadata as it is read: the text of each value, under its dotted path. */
export type FlatMetadata = Record<string, string>;

export interface MetadataLimits {
  metadata_bytes: number;
  metadata_depth: number;
}

/** Each value is stored under its whole path, so long keys over many values would multiply. */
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

/** Adds up the lengths of the paths of all values, and refuses what cannot be stored. */
function measurePaths(value: JsonValue, path: Path, limits: MetadataLimits): number {
  if (path.depth > limits.metadata_depth) {
    throw invalid(
      `resource_metadata is more than ${limits.metadata_depth} levels deep ([limits] metadata_depth)`,
    );
  }
  if (typeof value === "number" && !Number.isFinite(value)) {
    throw invalid(`resource_metadata holds a number that is not finite under ${quote(path.key)}`);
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
