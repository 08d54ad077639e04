/** The notifications whose samples no definition can describe. They are handled whatever the settings. */
import { isJsonObject, type JsonObject, type JsonValue, memberOf } from "../model/json.ts";
import { parseDecimal } from "../model/spellings.ts";
import type { Notification } from "../wire/notification.ts";
import { type Measurement, wholesaleMetadata } from "./measurement.ts";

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
    metadata: wholesaleMetadata(notification.payload, notification),
  };
}

export const SENSOR_KINDS = ["Temperature", "Fan", "Current", "Voltage"];
const UNIT_SYMBOLS = new Map([
  ["Watts", "W"],
  ["Volts", "V"],
]);

/** Ironic's report of a node's IPMI sensors. */
function measureSensors(notification: Notification): Measurement[] {
  const report = (key: string): JsonValue => memberOf(notification.payload, key) ?? null;
  const node = report("node_uuid");
  return SENSOR_KINDS.flatMap((kind) => {
    const group = memberOf(report("payload"), kind);
    const sensors = Object.values(isJsonObject(group) ? group : {}).filter(isJsonObject);
    return sensors.flatMap((sensor): Measurement[] => {
      const reading = readSensor(sensor);
      if (!reading) return [];
      const metadata = wholesaleMetadata({ ...sensor, node }, notification);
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

/** From `47 (+/- 0.500) degrees C`. Undefined for a sensor that is off, or says something else. */
function readSensor(sensor: JsonObject): { id: string; volume: number; unit: string } | undefined {
  const { "Sensor ID": id, "Sensor Reading": reading } = sensor;
  if (typeof id !== "string" || typeof reading !== "string") return undefined;
  const [first = "", ...others] = reading.trim().split(/\s+/);
  const [volume, unit] = [parseDecimal(first), others.at(-1)];
  if (volume === undefined || unit === undefined) return undefined;
  return {
    id: id.toLowerCase().replaceAll(" ", "_"),
    volume,
    unit: UNIT_SYMBOLS.get(unit) ?? unit,
  };
}
