/** Finds resources by a name of `polling.yaml`. */
import { type Cycle, ITSELF } from "./pollster.ts";

/** Pollsters list these things themselves, at the endpoint that their own discovery finds. */
const LEFT_TO_POLLSTERS = [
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
const LOCAL = ["local_instances", "local_node"];
const ENDPOINT = "endpoint:";

export function isDiscovery(name: string): boolean {
  return name.startsWith(ENDPOINT) || [...LOCAL, ...LEFT_TO_POLLSTERS].includes(name);
}

export async function discover(name: string, cycle: Cycle): Promise<string[]> {
  if (LOCAL.includes(name)) return [ITSELF];
  if (!name.startsWith(ENDPOINT)) return [];
  return cycle.shared(
    name,
    async () => (await cycle.keystone?.endpoints(name.slice(ENDPOINT.length))) ?? [],
  );
}
