/** The kinds of resource that are billed by their lifetime, and the meters that each one gives. */

/** A number that a resource keeps over time: its existence, or one of its sizes. */
export interface Quantity {
  /** Notifications and pollsters may use different meter names. The first is the quantity's key. */
  meters: readonly [string, ...string[]];
  unit: string;
  /** The metadata paths that hold a size. Existence has none, and is 1. */
  paths?: readonly string[];
}

export interface ResourceKind {
  name: string;
  /** Matches the notifications about such a resource, and captures the action. */
  eventTypes: RegExp;
  /** The paths of the resource's id in a notification's payload or in an event's traits. */
  idPaths: readonly string[];
  existence: Quantity;
  sizes: readonly Quantity[];
  /** Pollsters put a status code where the volume of `existence` belongs. */
  hasStatusAsVolume?: boolean;
  /** A state that starts with `error` is not billed. */
  isFreeInError?: boolean;
}

/** The meter whose items are flavors. */
export const INSTANCE = "instance";

export const INSTANCE_KIND: ResourceKind = {
  name: INSTANCE,
  eventTypes: /^(?:compute\.)?instance\.(?!scheduled)(.+)$/,
  idPaths: ["instance_id", "uuid"],
  existence: { meters: [INSTANCE], unit: "instance" },
  sizes: [
    { meters: ["vcpus"], unit: "vcpu", paths: ["vcpus", "flavor.vcpus"] },
    { meters: ["memory"], unit: "MB", paths: ["memory_mb", "flavor.ram", "flavor.memory_mb"] },
    { meters: ["disk.root.size"], unit: "GB", paths: ["root_gb", "flavor.root_gb"] },
    { meters: ["disk.ephemeral.size"], unit: "GB", paths: ["ephemeral_gb", "flavor.ephemeral_gb"] },
  ],
};

/** Neutron sends `.start` before it has checked the request, so only `.end` proves anything. */
function networkKind(name: string, existence: Quantity): ResourceKind {
  return {
    name,
    eventTypes: new RegExp(`^(?:octavia\\.)?${name}\\.((?:create|update|delete)\\.end|exists)$`),
    idPaths: ["id", `${name}_id`],
    existence,
    sizes: [],
    hasStatusAsVolume: true,
  };
}

export const RESOURCE_KINDS: readonly ResourceKind[] = [
  INSTANCE_KIND,
  {
    name: "volume",
    eventTypes: /^volume\.(?!usage)(.+)$/,
    idPaths: ["volume_id"],
    existence: { meters: ["volume"], unit: "volume" },
    sizes: [{ meters: ["volume.size"], unit: "GB", paths: ["size"] }],
    isFreeInError: true,
  },
  {
    name: "snapshot",
    eventTypes: /^snapshot\.(.+)$/,
    idPaths: ["snapshot_id"],
    existence: { meters: ["snapshot", "volume.snapshot"], unit: "snapshot" },
    sizes: [
      {
        meters: ["snapshot.size", "volume.snapshot.size"],
        unit: "GB",
        paths: ["volume_size", "size"],
      },
    ],
    isFreeInError: true,
  },
  {
    name: "backup",
    eventTypes: /^backup\.(.+)$/,
    idPaths: ["backup_id"],
    existence: { meters: ["backup", "volume.backup"], unit: "backup" },
    sizes: [{ meters: ["backup.size", "volume.backup.size"], unit: "GB", paths: ["size"] }],
    isFreeInError: true,
  },
  {
    name: "image",
    eventTypes: /^image\.(upload|activate|update|delete|exists)$/,
    idPaths: ["id"],
    existence: { meters: ["image"], unit: "image" },
    sizes: [{ meters: ["image.size"], unit: "B", paths: ["size"] }],
    isFreeInError: true,
  },
  networkKind("floatingip", { meters: ["ip.floating"], unit: "ip" }),
  networkKind("router", { meters: ["router"], unit: "router" }),
  networkKind("loadbalancer", {
    meters: ["loadbalancer", "network.services.lb.loadbalancer", "loadbalancer.provisioning"],
    unit: "loadbalancer",
  }),
  // In the first version of Neutron's load balancing, a load balancer is a pool with a VIP.
  networkKind("pool", { meters: ["network.services.lb.pool"], unit: "pool" }),
  networkKind("vip", { meters: ["network.services.lb.vip"], unit: "vip" }),
];

export function quantitiesOf(kind: ResourceKind): Quantity[] {
  return [kind.existence, ...kind.sizes];
}

const BY_METER = new Map(
  RESOURCE_KINDS.flatMap((kind) =>
    quantitiesOf(kind).flatMap((quantity) =>
      quantity.meters.map((meter) => [meter, { kind, quantity }] as const),
    ),
  ),
);

/** Returns the kind and quantity that a meter measures, if it is billed by a lifetime. */
export function findQuantity(meter: string) {
  return BY_METER.get(meter);
}

/** Ceilometer's `instance:m1.small` and the like count the instances of one flavor. */
export const FLAVOR_METER_PREFIX = `${INSTANCE}:`;

export function isLifetimeMeter(meter: string): boolean {
  return BY_METER.has(meter) || meter.startsWith(FLAVOR_METER_PREFIX);
}

/** These samples carry their instance's flavor, but are about a NIC or a disk. */
export const DEVICE_METERS = /^(?:network\.(?:incoming|outgoing)|disk\.device)\./;
