/** Polls the meters of instances, disks and interfaces, from one shared inspection per cycle. */
import type { JsonObject } from "../../model/json.ts";
import type { MeterType } from "../../model/sample.ts";
import { localPollsterFields, type Pollster } from "../pollster.ts";
import type { DiskStat, Inspector, InterfaceStat } from "./inspector.ts";
import { type Instance, Nova } from "./instances.ts";
import { inspectLibvirt } from "./libvirt.ts";

interface Measured {
  volume: number | undefined;
  /** The meter defaults to the pollster's name, and the resource id to the instance's id. */
  meter?: string;
  resourceId?: string;
  metadata?: JsonObject;
}

type Meter = [
  name: string,
  type: MeterType,
  unit: string,
  measure: (instance: Instance) => Measured[],
];

function diskMeters(stat: DiskStat, type: MeterType, unit: string): Meter[] {
  const perDevice = ({ id, disks }: Instance) =>
    disks.map(({ device, stats }) => ({
      volume: stats[stat],
      resourceId: `${id}-${device}`,
      metadata: { disk_name: device },
    }));

  function total({ disks }: Instance): Measured[] {
    const volumes = disks.map(({ stats }) => stats[stat]);
    // A sum that omits one disk would look like a counter reset.
    if (volumes.length === 0 || !volumes.every((volume) => volume !== undefined)) return [];
    return [
      {
        volume: volumes.reduce((sum, volume) => sum + volume),
        metadata: { device: disks.map(({ device }) => device) },
      },
    ];
  }
  return [
    [`disk.device.${stat}`, type, unit, perDevice],
    [`disk.${stat}`, type, unit, total],
  ];
}

function interfaceMeter(stat: InterfaceStat, unit: string): Meter {
  const measure = (instance: Instance) =>
    instance.interfaces.map(({ name, mac, filter, parameters, stats }) => ({
      volume: stats[stat],
      resourceId: filter ?? `${instance.name}-${instance.id}-${name}`,
      metadata: { name, mac, fref: filter, parameters, vnic_name: filter ?? name },
    }));
  return [`network.${stat}`, "cumulative", unit, measure];
}

const METERS: Meter[] = [
  ["instance", "gauge", "instance", () => [{ volume: 1 }]],
  [
    "instance_flavor",
    "gauge",
    "instance",
    ({ description }) => [{ volume: 1, meter: `instance:${description.flavor.name}` }],
  ],
  [
    "cpu",
    "cumulative",
    "ns",
    ({ stats, cpuCount }) => [{ volume: stats.cpu, metadata: { cpu_number: cpuCount ?? null } }],
  ],
  ["memory.usage", "gauge", "MB", ({ stats }) => [{ volume: stats["memory.usage"] }]],
  ["memory.resident", "gauge", "MB", ({ stats }) => [{ volume: stats["memory.resident"] }]],
  ...(["read", "write"] as const).flatMap((direction) => [
    ...diskMeters(`${direction}.bytes`, "cumulative", "B"),
    ...diskMeters(`${direction}.requests`, "cumulative", "request"),
  ]),
  ...(["capacity", "allocation", "usage"] as const).flatMap((stat) =>
    diskMeters(stat, "gauge", "B"),
  ),
  ...(["incoming", "outgoing"] as const).flatMap((direction) => [
    interfaceMeter(`${direction}.bytes`, "B"),
    interfaceMeter(`${direction}.packets`, "packet"),
  ]),
];

export function computePollsters(inspect: Inspector = inspectLibvirt): Pollster[] {
  const nova = new Nova();
  return METERS.map(([name, type, unit, measure]) => ({
    name,
    ...localPollsterFields("compute"),
    async poll(_resource, cycle, emit) {
      for (const instance of await cycle.memoize("instances", async () =>
        nova.instancesOf(await inspect(cycle), cycle),
      )) {
        const { projectId, userId } = instance.description;
        for (const { volume, meter = name, resourceId = instance.id, metadata } of measure(
          instance,
        )) {
          if (volume === undefined) continue;
          emit({
            meter,
            type,
            unit,
            volume,
            resourceId,
            projectId,
            userId,
            metadata: { ...instance.metadata, ...metadata },
          });
        }
      }
    },
  }));
}
