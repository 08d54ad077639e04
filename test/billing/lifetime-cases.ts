/**
 * Each case has what a cloud reports, and the amounts and warnings of January that must follow.
 * Amounts are hours or gigabyte-hours.
 */
import {
  audit,
  cinder,
  every,
  glance,
  JANUARY_HOURS,
  neutron,
  notification,
  nova,
  poll,
  sample,
  timeAt,
  versioned,
} from "../support/lifetimes.ts";

const CREATED = nova(0, "create.end");
const LARGE = { flavor: "large" };
const BARE = { instance_type: undefined, state: undefined };
const polls = (hours, fields) => every(0.5, hours, (hour) => poll(hour, fields));
const volumePolls = (hours, id, status = "available") =>
  every(0.5, hours, (hour) => sample(hour, "volume.size", id, { metadata: { status } }));

const statusPoll = (meter, status, volume) =>
  sample(0, meter, status, { unit: "resource", volume, metadata: { status } });

const pickedFields = (hour, fields) =>
  sample(hour, "vcpus", "vm", {
    metadata: { flavor_name: "small", created_at: timeAt(0), launched_at: timeAt(1), ...fields },
  });
const octavia = (hour, action, provisioning_status) =>
  notification(hour, `octavia.loadbalancer.${action}`, (project) => ({
    loadbalancer_id: `${project}-lb`,
    project_id: project,
    provisioning_status,
  }));

const EVIDENCE = [
  {
    name: "any meter that carries a flavor shows an instance, for max_gap after the last poll",
    reports: [polls([0, 4])],
    amounts: { "vm small": 5 },
  },
  {
    name: "the flavor may be in instance_type or flavor_name",
    reports: [
      sample(0, "memory.usage", "a", { metadata: { instance_type: "small" } }),
      sample(0, "power.state", "b", { metadata: { flavor_name: "large" } }),
    ],
    amounts: { "a small": 1, "b large": 1 },
  },
  {
    name: "many meters, audits and both kinds of notification at one moment are one instance",
    reports: [
      [CREATED, versioned(0, "create.end"), audit(1), versioned(1, "exists")],
      ["cpu", "disk.read.bytes", "disk.write.bytes"].flatMap((meter) => polls([0, 1.5], { meter })),
      [nova(2, "delete.end"), versioned(2, "delete.end")],
    ],
    amounts: { "vm small": 2 },
  },
  {
    name: "a notification with neither a flavor nor a state starts no instance",
    reports: [nova(0, "volume.attach", BARE), audit(1, BARE)],
    amounts: {},
  },
  {
    name: "a notification with neither a flavor nor a state continues or ends an instance",
    reports: [
      nova(0, "volume.attach", BARE),
      nova(1, "create.end"),
      nova(2, "volume.detach", BARE),
      nova(5, "delete.end", BARE),
    ],
    amounts: { "vm small": 4 },
  },
  {
    name: "a NIC or a disk that carries its instance's flavor is no instance",
    reports: [
      poll(0, { id: "tap", meter: "network.outgoing.bytes" }),
      poll(0, { id: "vda", meter: "disk.device.read.bytes" }),
      poll(0, { id: "other", meter: "custom", instance_id: "vm" }),
    ],
    amounts: {},
  },
  {
    name: "a poll that was under way at the deletion does not revive an instance",
    reports: [CREATED, polls([0, 2]), nova(1.95, "delete.end")],
    amounts: { "vm small": 1.95 },
  },
  {
    name: "a poll within ten minutes of a resize that still has the old flavor is stale",
    reports: [
      [CREATED, nova(1.9, "finish_resize.end", LARGE), nova(4, "delete.end", LARGE)],
      [...polls([0, 2]), ...polls([2.5, 3.5], LARGE)],
    ],
    amounts: { "vm small": 1.9, "vm large": 2.1 },
  },
  {
    name: "a stale poll does not bill a shelved instance",
    reports: [CREATED, polls([0, 2]), nova(1.9, "shelve.end", { state: "shelved_offloaded" })],
    amounts: { "vm small": 1.9 },
  },
  {
    name: "polls that go on disagreeing with a notification stand",
    reports: [
      [CREATED, nova(1.9, "finish_resize.end", LARGE), nova(4, "delete.end")],
      polls([0, 3.5]),
    ],
    amounts: { "vm small": 3.9, "vm large": 0.1 },
  },
  {
    name: "polls show a resize whose notification was lost",
    reports: [CREATED, polls([0, 1]), polls([1.5, 3], LARGE), nova(3.25, "delete.end", LARGE)],
    amounts: { "vm small": 1.5, "vm large": 1.75 },
  },
  {
    name: "the samples that Ceilometer's own meters.yaml makes of notifications announce an instance",
    reports: [
      pickedFields(0, { launched_at: "" }),
      pickedFields(1),
      pickedFields(101, { deleted_at: timeAt(101) }),
    ],
    amounts: { "vm small": 100 },
  },
  {
    name: "vCPUs, memory and disk follow the instance's lifetime",
    measures: { vcpus: "vcpu per hour", memory: "GB per hour", "disk.root.size": "GB per hour" },
    reports: [CREATED, nova(10, "finish_resize.end", LARGE), nova(30, "delete.end", LARGE)],
    amounts: {
      "vm small": 10,
      "vm large": 20,
      "vm vcpus": 90,
      "vm memory": 60,
      "vm disk.root.size": 600,
    },
  },
];

const ANNOUNCED_INSTANCES = [
  {
    name: "an instance is billed from its creation to its deletion with nothing in between",
    reports: [CREATED, nova(696, "delete.end")],
    amounts: { "vm small": 696 },
  },
  {
    name: "versioned notifications alone are enough",
    reports: [
      versioned(0, "create.end"),
      versioned(100, "resize_finish.end", LARGE),
      versioned(300, "delete.end", LARGE),
    ],
    amounts: { "vm small": 100, "vm large": 200 },
  },
  {
    name: "a lifetime is cut at both ends of the range",
    reports: [nova(-5000, "create.end"), nova(750, "delete.end")],
    amounts: { "vm small": JANUARY_HOURS },
  },
  {
    name: "the time of building is free",
    reports: [
      nova(0, "create.start", { state: "building" }),
      nova(1, "create.end"),
      nova(3, "delete.end"),
    ],
    amounts: { "vm small": 2 },
  },
  {
    name: "an instance that fails to build is free",
    reports: [
      nova(0, "create.start", { state: "building" }),
      nova(1, "update", { state: "error" }),
    ],
    amounts: {},
  },
  {
    name: "a stopped instance is billed, and a shelved one is not",
    reports: [
      CREATED,
      nova(10, "power_off.end", { state: "stopped" }),
      nova(110, "shelve_offload.end", { state: "shelved_offloaded" }),
      nova(300, "unshelve.end"),
      nova(301, "delete.end"),
    ],
    amounts: { "vm small": 111 },
  },
  {
    name: "an announced instance is billed through an outage of polling",
    reports: [CREATED, polls([0, 2]), polls([50, 52]), nova(52.25, "delete.end")],
    amounts: { "vm small": 52.25 },
  },
  {
    name: "an instance that was only polled is not billed through an outage",
    reports: [polls([0, 2]), polls([50, 52])],
    amounts: { "vm small": 6 },
    warnings: ["gap"],
  },
  {
    name: "an audit announces an instance whose creation was never heard of",
    reports: [every(24, [24, 96], audit), nova(100, "delete.end")],
    amounts: { "vm small": 76 },
  },
  {
    name: "a deletion is final, whatever is reported later",
    reports: [CREATED, nova(2, "delete.end"), nova(3, "update"), audit(4), polls([5, 8])],
    amounts: { "vm small": 2 },
  },
  {
    name: "a restored instance is billed again",
    reports: [
      CREATED,
      nova(2, "update", { state: "deleted" }),
      nova(10, "restore.end"),
      nova(13, "delete.end"),
    ],
    amounts: { "vm small": 5 },
  },
  {
    name: "an audit's deleted_at ends an instance whose deletion was lost",
    reports: [CREATED, audit(24), audit(48, { state: "deleted", deleted_at: timeAt(30.5) })],
    amounts: { "vm small": 30.5 },
  },
  {
    name: "a deletion alone bills nothing",
    reports: [nova(5, "delete.end")],
    amounts: {},
  },
];

const STORAGE_KINDS = ["volume", "snapshot", "backup"];
const NETWORK_ITEMS = { floatingip: "ip.floating", router: "router", loadbalancer: "loadbalancer" };

const OTHER_KINDS = [
  ...STORAGE_KINDS.map((kind) => ({
    name: `a ${kind} is billed from its creation until its deletion starts`,
    reports: [
      cinder(0, kind, "create.end"),
      cinder(100, kind, "delete.start", { status: "deleting" }),
      cinder(101, kind, "delete.end"),
    ],
    amounts: { [`${kind} ${kind}.size`]: 1000 },
  })),
  ...STORAGE_KINDS.map((kind) => ({
    name: `a ${kind} in error is free`,
    reports: [
      cinder(0, kind, "create.end", { status: "error" }),
      cinder(10, kind, "reset_status.end"),
      cinder(15, kind, "update.end", { status: "error_deleting" }),
    ],
    amounts: { [`${kind} ${kind}.size`]: 50 },
  })),
  {
    name: "a volume keeps each size until the next",
    reports: [
      cinder(0, "volume", "create.end"),
      cinder(100, "volume", "resize.end", { size: 30 }),
      cinder(110, "volume", "delete.end", { size: 30 }),
    ],
    amounts: { "volume volume.size": 1300 },
  },
  {
    name: "a transfer ends a volume in its first project",
    reports: [
      cinder(0, "volume", "create.end"),
      cinder(10, "volume", "transfer.accept.end", { tenant_id: "heir" }),
    ],
    amounts: { "volume volume.size": 100 },
  },
  {
    name: "a volume that was only polled keeps max_gap",
    reports: [volumePolls([0, 2], "volume"), volumePolls([0, 2], "broken", "error")],
    amounts: { "volume volume.size": 30 },
  },
  {
    name: "a snapshot that is notified and polled under two meter names is billed once",
    measures: { "volume.snapshot.size": "gigabytes per hour" },
    reports: [
      cinder(0, "snapshot", "create.end"),
      every(1, [1, 4], (hour) => sample(hour, "volume.snapshot.size", "snapshot")),
      cinder(5, "snapshot", "delete.end"),
    ],
    amounts: { "snapshot volume.snapshot.size": 50 },
  },
  {
    name: "an image is billed from its upload to its deletion",
    reports: [
      glance(0, "create", { status: "queued", size: null }),
      glance(1, "upload"),
      glance(101, "delete"),
    ],
    amounts: { "image image.size": 200 },
  },
  {
    name: "an image in error is free",
    reports: [glance(0, "upload"), glance(5, "update", { status: "error" })],
    amounts: { "image image.size": 10 },
  },
  ...Object.entries(NETWORK_ITEMS).map(([kind, item]) => ({
    name: `a ${kind} ends with a deletion that names only its id`,
    reports: [
      neutron(0, kind, "create.end"),
      neutron(50, kind, "delete.start"),
      neutron(100, kind, "delete.end"),
    ],
    amounts: { [`${kind} ${item}`]: 100 },
  })),
  {
    name: "Octavia's notifications give a load balancer's lifetime",
    reports: [octavia(0, "create.end", "PENDING_CREATE"), octavia(50, "delete.end", "ACTIVE")],
    amounts: { "lb loadbalancer": 50 },
  },
  {
    name: "a floating IP that an admin makes or changes is billed to its owner",
    reports: [
      neutron(0, "floatingip", "create.end", {}, { _context_project_id: "ops" }),
      neutron(5, "floatingip", "update.end", { status: "DOWN" }, { _context_project_id: "ops" }),
      neutron(10, "floatingip", "delete.end", {}, { _context_project_id: "ops" }),
    ],
    amounts: { "floatingip ip.floating": 10 },
  },
  {
    name: "a request to change a router costs the requester nothing",
    reports: [notification(0, "router.update.start", () => ({ id: "any", router: { name: "a" } }))],
    amounts: {},
  },
  {
    name: "a poll of a floating IP or a load balancer counts as 1, whatever its status code",
    reports: [
      statusPoll("ip.floating", "inactive", 0),
      statusPoll("ip.floating", "down", 3),
      statusPoll("ip.floating", "unknown", -1),
      statusPoll("network.services.lb.loadbalancer", "pending_create", 2),
    ],
    amounts: {
      "inactive ip.floating": 1,
      "down ip.floating": 1,
      "unknown ip.floating": 1,
      "pending_create loadbalancer": 1,
    },
  },
];

const PEER = { id: "peer" };

const LOST_DELETIONS = [
  {
    name: "an instance that goes silent while its peers are polled ends at its last poll",
    reports: [CREATED, polls([0, 2]), polls([0, 6], PEER)],
    amounts: { "vm small": 2, "peer small": 7 },
    warnings: ["vanished"],
  },
  {
    name: "an instance that goes silent while its peers are audited ends at its last audit",
    reports: [
      [CREATED, audit(24), nova(100, "delete.end", PEER)],
      every(24, [0, 96], (hour) => audit(hour, PEER)),
    ],
    amounts: { "vm small": 24, "peer small": 100 },
    warnings: ["vanished"],
  },
  {
    name: "an instance that misses one daily audit is not gone",
    reports: [
      [CREATED, audit(24), nova(50, "delete.end", PEER)],
      every(24, [0, 48], (hour) => audit(hour, PEER)),
    ],
    amounts: { "vm small": JANUARY_HOURS, "peer small": 50 },
    warnings: ["unconfirmed"],
  },
  {
    name: "an instance that is heard of again was never gone",
    reports: [CREATED, polls([0, 2]), polls([0, 6], PEER), nova(50, "delete.end")],
    amounts: { "vm small": 50, "peer small": 7 },
  },
  {
    name: "instances on another host are no peers",
    reports: [CREATED, polls([0, 2]), polls([0, 6], { ...PEER, instance_host: "node-2" })],
    amounts: { "vm small": JANUARY_HOURS, "peer small": 7 },
    warnings: ["unconfirmed"],
  },
  {
    name: "a migrated instance has the peers of its new host",
    reports: [
      [CREATED, nova(2.25, "live_migration.post.dest.end", { host: "node-2" })],
      [...polls([0, 2]), ...polls([0, 6], PEER)],
    ],
    amounts: { "vm small": JANUARY_HOURS, "peer small": 7 },
    warnings: ["unconfirmed"],
  },
  {
    name: "a notification from Nova's API does not move an instance to the API's host",
    reports: [
      [CREATED, ...polls([0, 2]), ...polls([0, 6], PEER)],
      (project) => ({ ...nova(2.25, "update")(project), publisher_id: "api.controller" }),
    ],
    amounts: { "vm small": 2.25, "peer small": 7 },
    warnings: ["vanished"],
  },
  {
    name: "volumes in another region are no peers",
    reports: [
      cinder(0, "volume", "create.end", { region: "north" }),
      every(0.5, [0, 6], (hour) =>
        sample(hour, "volume.size", "peer", { metadata: { status: "available", region: "south" } }),
      ),
    ],
    amounts: { "volume volume.size": 10 * JANUARY_HOURS, "peer volume.size": 70 },
    warnings: ["unconfirmed"],
  },
  {
    name: "a stopped instance is not gone because running ones are polled",
    reports: [
      [CREATED, nova(1.95, "power_off.end", { state: "stopped" })],
      [...polls([0, 2]), ...polls([0, 6], PEER)],
    ],
    amounts: { "vm small": JANUARY_HOURS, "peer small": 7 },
    warnings: ["unconfirmed"],
  },
  {
    name: "if the peers are silent too, the collection is down",
    reports: [CREATED, nova(0, "create.end", PEER), polls([0, 2]), polls([0, 2.5], PEER)],
    amounts: { "vm small": JANUARY_HOURS, "peer small": JANUARY_HOURS },
    warnings: ["unconfirmed"],
  },
  {
    name: "the exists that Nova sends at a rebuild is no heartbeat",
    reports: [
      [CREATED, nova(10, "delete.end", PEER)],
      every(1, [0.25, 8.25], (hour) => audit(hour, { ...PEER, audit_period_ending: timeAt(hour) })),
    ],
    amounts: { "vm small": JANUARY_HOURS, "peer small": 9.75 },
    warnings: ["unconfirmed"],
  },
  {
    name: "a volume that goes silent while other volumes are polled ends at its last poll",
    reports: [
      cinder(0, "volume", "create.end"),
      volumePolls([0, 2], "volume"),
      volumePolls([0, 6], "peer"),
    ],
    amounts: { "volume volume.size": 20, "peer volume.size": 70 },
    warnings: ["vanished"],
  },
  {
    name: "a snapshot is not gone because volumes are polled",
    reports: [cinder(0, "snapshot", "create.end"), volumePolls([0, 6], "peer")],
    amounts: { "snapshot snapshot.size": 10 * JANUARY_HOURS, "peer volume.size": 70 },
    warnings: ["unconfirmed"],
  },
];

export const LIFETIME_CASES = {
  evidence: EVIDENCE,
  "announced instances": ANNOUNCED_INSTANCES,
  "other kinds of resource": OTHER_KINDS,
  "lost deletions": LOST_DELETIONS,
};
