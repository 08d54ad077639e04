/**
 * Inspects libvirt with three runs of virsh, regardless of the number of guests. The first run
 * lists the guests. The second fetches the XML and `domstats` of each. The third fetches the
 * remaining statistics, such as `domblkstat <guest> vda` for each disk that the XML names.
 */
import { messageOf } from "../../model/errors.ts";
import { type Domain, readDomain } from "./domain-xml.ts";
import type { Guest, Inspector } from "./inspector.ts";
import { parseNumbers, runVirsh } from "./virsh.ts";

const LIST_COMMAND = "list --all --uuid";
const UUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/g;

/** This table maps libvirt's state number to a guest's `[status, state]`. */
const STATES = [
  ["building", "pending"],
  ["active", "running"],
  ["active", "running"],
  ["paused", "paused"],
  ["stopped", "shutdown"],
  ["stopped", "shutdown"],
  ["error", "crashed"],
  ["suspended", "suspended"],
];
const SHUT_OFF = 5;

type Numbers = Map<string, number>;

export const inspectLibvirt: Inspector = async (cycle) => {
  const ids = (await runVirsh([LIST_COMMAND], cycle)).get(LIST_COMMAND)?.match(UUID) ?? [];
  const basics = await runVirsh(
    ids.flatMap((id) => [`dumpxml ${id}`, `domstats --raw ${id}`]),
    cycle,
  );
  const domains = ids.flatMap((id) => {
    const xml = basics.get(`dumpxml ${id}`)?.trim();
    try {
      // A guest without XML was deleted after it was listed.
      return xml
        ? [{ domain: readDomain(xml), stats: parseNumbers(basics.get(`domstats --raw ${id}`)) }]
        : [];
    } catch (error) {
      cycle.warn(`Cannot parse the XML of domain ${id}: ${messageOf(error)}`);
      return [];
    }
  });

  // A dry run of `toGuest` collects the commands whose output the real run will need.
  const commands = new Set<string>();
  for (const { domain, stats: domstats } of domains) {
    toGuest(domain, domstats, (command) => {
      commands.add(command);
      return new Map();
    });
  }
  const details = await runVirsh([...commands], cycle);
  return domains.map(({ domain, stats: domstats }) =>
    toGuest(domain, domstats, (command) => parseNumbers(details.get(command))),
  );
};

function toGuest(domain: Domain, domstats: Numbers, outputOf: (command: string) => Numbers): Guest {
  const { id } = domain;
  const info = () => outputOf(`dominfo ${id}`);
  const stateNumber = domstats.get("state.state") ?? 1;
  const [status = "unknown", state = "unknown"] = STATES[stateNumber] ?? [];
  // The statistics of a guest that is shut off are stale.
  if (stateNumber === SHUT_OFF)
    return { ...domain, status, state, stats: {}, disks: [], interfaces: [] };

  const memory = outputOf(`dommemstat ${id}`);
  const unused = memory.get("usable") ?? memory.get("unused");
  const available = memory.get("available");
  return {
    ...domain,
    status,
    state,
    cpuCount: domstats.get("vcpu.current") ?? info().get("CPU(s)"),
    stats: {
      cpu: totalVcpuTime(domstats) ?? domstats.get("cpu.time") ?? scaled(info().get("time"), 1e9),
      "memory.usage": available && unused !== undefined ? (available - unused) / 1024 : undefined,
      "memory.resident": scaled(memory.get("rss"), 1 / 1024),
    },
    disks: domain.disks.map((device) => ({
      device,
      stats: diskStats(
        outputOf(`domblkstat ${id} ${device}`),
        outputOf(`domblkinfo ${id} ${device}`),
      ),
    })),
    interfaces: domain.interfaces.map((found) => ({
      ...found,
      stats: interfaceStats(outputOf(`domifstat ${id} ${found.name}`)),
    })),
  };
}

function scaled(value: number | undefined, factor: number): number | undefined {
  return value === undefined ? undefined : value * factor;
}

/**
 * Sums the time of the vCPUs, which excludes the emulator's own threads. Returns undefined if the
 * statistics of any vCPU are missing.
 */
function totalVcpuTime(domstats: Numbers): number | undefined {
  const vcpus = [...domstats.keys()].flatMap((key) => /^(vcpu\.\d+)\.state$/.exec(key)?.[1] ?? []);
  const times = vcpus.flatMap((vcpu) => [
    domstats.get(`${vcpu}.time`),
    domstats.get(`${vcpu}.wait`),
  ]);
  return times.length > 0 && times.every((time) => time !== undefined)
    ? times.reduce((sum, time) => sum + time)
    : undefined;
}

function diskStats(counters: Numbers, sizes: Numbers): Guest["disks"][number]["stats"] {
  const [capacity, physical] = [sizes.get("Capacity"), sizes.get("Physical")];
  return {
    "read.bytes": counters.get("rd_bytes"),
    "read.requests": counters.get("rd_req"),
    "write.bytes": counters.get("wr_bytes"),
    "write.requests": counters.get("wr_req"),
    capacity: capacity === undefined ? undefined : Math.max(capacity, physical ?? 0),
    allocation: sizes.get("Allocation"),
    usage: physical,
  };
}

function interfaceStats(counters: Numbers): Guest["interfaces"][number]["stats"] {
  return {
    "incoming.bytes": counters.get("rx_bytes"),
    "incoming.packets": counters.get("rx_packets"),
    "outgoing.bytes": counters.get("tx_bytes"),
    "outgoing.packets": counters.get("tx_packets"),
  };
}
