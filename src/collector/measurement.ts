/**
 * A measurement holds the raw values that a definition or a handler extracts from a notification,
 * before they are validated and become a sample.
 */
import { isJsonObject, type JsonObject, type JsonValue } from "../model/json.ts";
import type { Notification } from "../wire/notification.ts";
import { withoutSecrets } from "./secrets.ts";

export interface Measurement {
  name: JsonValue;
  type: JsonValue;
  unit: JsonValue;
  volume: JsonValue;
  resourceId: JsonValue;
  projectId: JsonValue;
  userId: JsonValue;
  /** If this is null, the sample gets the notification's timestamp. */
  timestamp: JsonValue;
  metadata: JsonObject;
}

/**
 * Builds the metadata of a sample whose definition selects no keys: the whole object without its
 * secrets, plus the notification's event type and publisher.
 */
export function defaultMetadata(
  object: JsonValue,
  { eventType, publisherId }: Notification,
  excludedKeys: readonly string[] = [],
): JsonObject {
  const metadata = isJsonObject(object) ? withoutKeys(withoutSecrets(object), excludedKeys) : {};
  metadata.event_type = eventType;
  metadata.host = publisherId;
  return metadata;
}

function withoutKeys(object: JsonObject, keys: readonly string[]): JsonObject {
  const copy = { ...object };
  for (const key of keys) delete copy[key];
  return copy;
}
