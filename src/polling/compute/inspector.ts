/** What the compute pollsters need to know of a hypervisor. A figure that it lacks is undefined. */
import type { JsonObject } from "../../model/json.ts";
import type { Cycle } from "../pollster.ts";

/** All guests, with all their figures, at one moment. */
export type Inspector = (cycle: Cycle) => Promise<Guest[]>;

export type Stats<Name extends string> = Partial<Record<Name, number | undefined>>;

export type DiskStat =
  | "read.bytes"
  | "read.requests"
  | "write.bytes"
  | "write.requests"
  | "capacity"
  | "allocation"
  | "usage";
export type InterfaceStat =
  "incoming.bytes" | "incoming.packets" | "outgoing.bytes" | "outgoing.packets";

export interface Guest {
  id: string;
  /** The hypervisor's own name for it. */
  name: string;
  /** In Nova's words, and in the hypervisor's. */
  status: string;
  state: string;
  architecture: string | null;
  osType: string | null;
  /** What Nova has written into the guest itself. */
  description: Description | undefined;
  cpuCount?: number | undefined;
  /** In nanoseconds and megabytes. A guest that does not run has none, and no devices. */
  figures: Stats<"cpu" | "memory.usage" | "memory.resident">;
  disks: { device: string; figures: Stats<DiskStat> }[];
  interfaces: {
    name: string;
    mac: string;
    filter: string | null;
    parameters: JsonObject;
    figures: Stats<InterfaceStat>;
  }[];
}

export type Flavor = { id: string; name: string } & Record<
  "vcpus" | "ram" | "disk" | "ephemeral" | "swap",
  number
>;

export interface Description {
  displayName: string | null;
  userId: string | null;
  projectId: string | null;
  imageId: string | null;
  flavor: Flavor;
}
