/** Polls the IPMI sensors and the Intel Node Manager of the local machine. */
import type { JsonObject } from "../../model/json.ts";
import { readSensor, SENSOR_KINDS } from "../../wire/ipmi-sensors.ts";
import { localPollsterFields, type Pollster } from "../pollster.ts";
import { ipmitool } from "./ipmitool.ts";
import { readStatistic, STATISTICS } from "./node-manager.ts";

function sensorPollster(kind: string): Pollster {
  const meter = `hardware.ipmi.${kind.toLowerCase()}`;
  return {
    name: meter,
    ...localPollsterFields("ipmi"),
    async poll(_resource, cycle, emit) {
      const records = (await ipmitool(["sdr", "-v", "type", kind], cycle))
        .split(/\n\s*\n/)
        .map(fieldsOf);
      for (const { id, volume, unit } of records.flatMap((record) => readSensor(record) ?? [])) {
        emit({
          meter,
          type: "gauge",
          unit,
          volume,
          resourceId: `${cycle.host}-${id}`,
          metadata: { node: cycle.host },
        });
      }
    },
  };
}

function fieldsOf(record: string): JsonObject {
  const pairs = record.split("\n").map((line) => line.split(":").map((part) => part.trim()));
  return Object.fromEntries(pairs.filter((pair) => pair.length === 2));
}

function nodePollster(statistic: keyof typeof STATISTICS, unit: string): Pollster {
  const meter = `hardware.ipmi.node.${statistic}`;
  return {
    name: meter,
    ...localPollsterFields("ipmi"),
    async poll(_resource, cycle, emit) {
      const volume = await readStatistic(cycle, STATISTICS[statistic]);
      if (volume !== undefined)
        emit({
          meter,
          type: "gauge",
          unit,
          volume,
          resourceId: cycle.host,
          metadata: { node: cycle.host },
        });
    },
  };
}

export const IPMI_POLLSTERS = [
  ...SENSOR_KINDS.map(sensorPollster),
  nodePollster("power", "W"),
  nodePollster("temperature", "C"),
];
