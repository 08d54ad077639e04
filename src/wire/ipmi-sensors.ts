/** A sensor as ipmitool prints it, and as Ironic passes it on. */
import type { JsonObject } from "../model/json.ts";
import { parseDecimal } from "../model/text-values.ts";

export const SENSOR_KINDS = ["Temperature", "Fan", "Current", "Voltage"];
const UNIT_SYMBOLS = new Map([
  ["Watts", "W"],
  ["Volts", "V"],
]);

/** From `47 (+/- 0.500) degrees C`. Undefined for a sensor that is off, or says something else. */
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
