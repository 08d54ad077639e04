/** What a definition or a handler finds in a notification, before it is checked and becomes a sample. */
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
  /** Null is the notification's own. */
  timestamp: JsonValue;
  metadata: JsonObject;
}

/** The metadata of a sample whose definition picks none: an object, and where it came from. */
export function defaultMetadata(
  object: JsonValue,
  { eventType, publisherId }: Notification,
): JsonObject {
  return {
    ...(isJsonObject(object) ? withoutSecrets(object) : {}),
    event_type: eventType,
    host: publisherId,
  };
}
