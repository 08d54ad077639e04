/** Copies selected keys of a Nova server's metadata, such as `metering.stack`, into its samples. */
import type { Settings } from "../config/options.ts";
import { isJsonObject, type JsonObject, type JsonValue } from "../model/json.ts";
import { truncate } from "../model/text-values.ts";

export type ReservedMetadataSettings = Pick<
  Settings["DEFAULT"],
  "reserved_metadata_namespace" | "reserved_metadata_keys" | "reserved_metadata_length"
>;

/** Changes `metadata`: adds the selected keys under `user_metadata`, except those that it already has. */
export function addUserMetadata(
  metadata: JsonObject,
  serverMetadata: JsonValue,
  reserved: ReservedMetadataSettings,
): JsonObject {
  const entries = Object.entries(isJsonObject(serverMetadata) ? serverMetadata : {}).flatMap(
    ([key, value]) => {
      const prefix = reserved.reserved_metadata_namespace.find((start) => key.startsWith(start));
      if (prefix === undefined && !reserved.reserved_metadata_keys.includes(key)) return [];
      const name = key.slice(prefix?.length).replaceAll(".", "_");
      if (Object.hasOwn(metadata, name)) return [];
      return [
        [
          name,
          typeof value === "string" ? truncate(value, reserved.reserved_metadata_length) : value,
        ],
      ];
    },
  );
  if (entries.length > 0) metadata.user_metadata = Object.fromEntries(entries);
  return metadata;
}
