/**
 * Defines what the compute pollsters need from a hypervisor. A statistic that the hypervisor does
 * not report is undefined.
 */
import type { JsonObject } from "../../model/json.ts";
import type { Cycle } from "../pollster.ts";

/** An inspector returns a snapshot of all guests and their statistics. */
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
  /** This is the hypervisor's name for the guest, such as `instance-00000001`. */
  name: string;
  /** `status` uses Nova's terms, such as `active`, and `state` the hypervisor's: `running`. */
  status: string;
  state: string;
  architecture: string | null;
  osType: string | null;
  /** Nova writes this description into the guest's own definition. */
  description: Description | undefined;
  cpuCount?: number | undefined;
  /**
   * CPU time is in nanoseconds and memory in megabytes. A guest that is shut off has no statistics,
   * disks or interfaces.
   */
  stats: Stats<"cpu" | "memory.usage" | "memory.resident">;
  disks: { device: string; stats: Stats<DiskStat> }[];
  interfaces: {
    name: string;
    mac: string;
    filter: string | null;
    parameters: JsonObject;
    stats: Stats<InterfaceStat>;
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
