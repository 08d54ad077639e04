/** Parses IPMI sensor readings in ipmitool's format, which Ironic also forwards. */
import type { JsonObject } from "../model/json.ts";
import { parseDecimal } from "../model/text-values.ts";

export const SENSOR_KINDS = ["Temperature", "Fan", "Current", "Voltage"];
const UNIT_SYMBOLS = new Map([
  ["Watts", "W"],
  ["Volts", "V"],
]);

/**
 * Parses a reading such as `47 (+/- 0.500) degrees C`. Returns undefined if the sensor is disabled
 * or its reading is not numeric.
 */
export function readSensor(
  sensor: JsonObject,
): { id: string; volume: number; unit: string } | undefined {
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
