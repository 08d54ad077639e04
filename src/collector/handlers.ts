/**
 * Handles the notifications whose samples cannot be expressed as a meter definition. These handlers
 * apply regardless of which definitions are configured.
 */
import { isJsonObject, type JsonValue, memberOf } from "../model/json.ts";
import { readSensor, SENSOR_KINDS } from "../wire/ipmi-sensors.ts";
import type { Notification } from "../wire/notification.ts";
import { defaultMetadata, type Measurement } from "./measurement.ts";

export function measureInCode(notification: Notification): Measurement[] {
  const { eventType } = notification;
  if (eventType === "http.request" || eventType === "http.response")
    return [measureHttp(notification)];
  return eventType.startsWith("hardware.ipmi.") ? measureSensors(notification) : [];
}

function measureHttp(notification: Notification): Measurement {
  const header = (name: string) =>
    memberOf(memberOf(notification.payload, "request"), name) ?? null;
  return {
    name: notification.eventType,
    type: "delta",
    unit: notification.eventType.slice("http.".length),
    volume: 1,
    resourceId: header("HTTP_X_SERVICE_NAME"),
    projectId: header("HTTP_X_PROJECT_ID"),
    userId: header("HTTP_X_USER_ID"),
    timestamp: null,
    metadata: defaultMetadata(notification.payload, notification),
  };
}

/** Converts Ironic's report of a node's IPMI sensors. */
function measureSensors(notification: Notification): Measurement[] {
  const report = (key: string): JsonValue => memberOf(notification.payload, key) ?? null;
  const node = report("node_uuid");
  return SENSOR_KINDS.flatMap((kind) => {
    const group = memberOf(report("payload"), kind);
    const sensors = Object.values(isJsonObject(group) ? group : {}).filter(isJsonObject);
    return sensors.flatMap((sensor): Measurement[] => {
      const reading = readSensor(sensor);
      if (!reading) return [];
      const metadata = defaultMetadata({ ...sensor, node }, notification);
      return [
        {
          name: `hardware.ipmi.${kind.toLowerCase()}`,
          type: "gauge",
          unit: reading.unit,
          volume: reading.volume,
          resourceId: `${node}-${reading.id}`,
          projectId: report("project_id"),
          userId: report("user_id"),
          timestamp: report("timestamp"),
          metadata: { ...metadata, event_type: report("event_type") ?? notification.eventType },
        },
      ];
    });
  });
}
