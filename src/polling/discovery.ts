/** Resolves a `discovery` name from `polling.yaml` to a list of resources. */
import { type Cycle, LOCAL_RESOURCE } from "./pollster.ts";

/**
 * These Ceilometer discoveries are accepted, but find nothing. The pollster then falls back on its
 * default discovery, which finds the service's endpoint, and lists the objects itself.
 */
const NO_OP_DISCOVERIES = [
  "tenant",
  "images",
  "volumes",
  "volume_snapshots",
  "fip_services",
  "lb_pools",
  "lb_vips",
  "lb_members",
  "lb_health_probes",
  "vpn_services",
  "ipsec_connections",
  "fw_services",
  "fw_policy",
];
const LOCAL_DISCOVERIES = ["local_instances", "local_node"];
const ENDPOINT_PREFIX = "endpoint:";

export function isDiscovery(name: string): boolean {
  return (
    name.startsWith(ENDPOINT_PREFIX) || [...LOCAL_DISCOVERIES, ...NO_OP_DISCOVERIES].includes(name)
  );
}

export async function discover(name: string, cycle: Cycle): Promise<string[]> {
  if (LOCAL_DISCOVERIES.includes(name)) return [LOCAL_RESOURCE];
  if (!name.startsWith(ENDPOINT_PREFIX)) return [];
  return cycle.memoize(
    name,
    async () => (await cycle.keystone?.endpoints(name.slice(ENDPOINT_PREFIX.length))) ?? [],
  );
}
