/** The meters of instances, their disks and their interfaces. All share one inspection a cycle. */
import type { JsonObject } from "../../model/json.ts";
import type { MeterType } from "../../model/sample.ts";
import { onThisMachine, type Pollster } from "../pollster.ts";
import type { DiskFigure, Inspector, InterfaceFigure } from "./inspector.ts";
import { type Instance, Nova } from "./instances.ts";
import { inspectLibvirt } from "./libvirt.ts";

interface Measured {
  volume: number | undefined;
  /** In place of the pollster's name, and of the instance's id. */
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

function diskMeters(figure: DiskFigure, type: MeterType, unit: string): Meter[] {
  const perDevice = ({ id, disks }: Instance) =>
    disks.map(({ device, figures }) => ({
      volume: figures[figure],
      resourceId: `${id}-${device}`,
      metadata: { disk_name: device },
    }));

  function total({ disks }: Instance): Measured[] {
    const volumes = disks.map(({ figures }) => figures[figure]);
    // A sum that lacks one disk would look like a counter that has restarted.
    if (volumes.length === 0 || !volumes.every((volume) => volume !== undefined)) return [];
    return [
      {
        volume: volumes.reduce((sum, volume) => sum + volume),
        metadata: { device: disks.map(({ device }) => device) },
      },
    ];
  }
  return [
    [`disk.device.${figure}`, type, unit, perDevice],
    [`disk.${figure}`, type, unit, total],
  ];
}

function interfaceMeter(figure: InterfaceFigure, unit: string): Meter {
  const measure = (instance: Instance) =>
    instance.interfaces.map(({ name, mac, filter, parameters, figures }) => ({
      volume: figures[figure],
      resourceId: filter ?? `${instance.name}-${instance.id}-${name}`,
      metadata: { name, mac, fref: filter, parameters, vnic_name: filter ?? name },
    }));
  return [`network.${figure}`, "cumulative", unit, measure];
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
    ({ figures, cpuCount }) => [
      { volume: figures.cpu, metadata: { cpu_number: cpuCount ?? null } },
    ],
  ],
  ["memory.usage", "gauge", "MB", ({ figures }) => [{ volume: figures["memory.usage"] }]],
  ["memory.resident", "gauge", "MB", ({ figures }) => [{ volume: figures["memory.resident"] }]],
  ...(["read", "write"] as const).flatMap((way) => [
    ...diskMeters(`${way}.bytes`, "cumulative", "B"),
    ...diskMeters(`${way}.requests`, "cumulative", "request"),
  ]),
  ...(["capacity", "allocation", "usage"] as const).flatMap((figure) =>
    diskMeters(figure, "gauge", "B"),
  ),
  ...(["incoming", "outgoing"] as const).flatMap((way) => [
    interfaceMeter(`${way}.bytes`, "B"),
    interfaceMeter(`${way}.packets`, "packet"),
  ]),
];

export function computePollsters(inspect: Inspector = inspectLibvirt): Pollster[] {
  const nova = new Nova();
  return METERS.map(([name, type, unit, measure]) => ({
    name,
    ...onThisMachine("compute"),
    async poll(_resource, cycle, emit) {
      for (const instance of await cycle.shared("instances", async () =>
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
