/** Polls the `hardware.*` meters from a Net-SNMP agent. */
import type { JsonObject } from "../../model/json.ts";
import type { MeterType } from "../../model/sample.ts";
import { type Pollster, withoutCredentials } from "../pollster.ts";
import { type SnmpValue, walk } from "./snmp-client.ts";

const UCD = "1.3.6.1.4.1.2021";
const LOAD = `${UCD}.10.1.3`;
const MEMORY = `${UCD}.4`;
const SYSTEM = `${UCD}.11`;
const DISKS = `${UCD}.9.1`;
const INTERFACES = "1.3.6.1.2.1.2.2.1";
const COUNTERS_64 = "1.3.6.1.2.1.31.1.1.1";
const IP = "1.3.6.1.2.1.4";

type Walk = (oid: string) => Promise<Map<string, SnmpValue>>;
type Measure = (read: Walk) => Promise<{ volume: number; part?: string; metadata?: JsonObject }[]>;

const numberOf = (value: SnmpValue | undefined) => Number(value?.toString() || Number.NaN);

const scalar =
  (subtree: string, suffix: string): Measure =>
  async (read) => [{ volume: numberOf((await read(subtree)).get(suffix)) }];

const usedMemory: Measure = async (read) => {
  const memory = await read(MEMORY);
  return [{ volume: numberOf(memory.get("5.0")) - numberOf(memory.get("6.0")) }];
};

const perDisk =
  (column: number): Measure =>
  async (read) => {
    const [sizes, paths, devices] = await Promise.all(
      [column, 2, 3].map((each) => read(`${DISKS}.${each}`)),
    );
    return [...(sizes ?? [])].map(([row, size]) => {
      const [path, device] = [paths, devices].map((texts) => String(texts?.get(row) ?? ""));
      return {
        volume: numberOf(size),
        part: device,
        metadata: { path: path ?? "", device: device ?? "" },
      };
    });
  };

/** Prefers `column64`, the 64-bit version of the counter, which does not wrap at 4 GiB. */
const perInterface =
  (column: number, column64?: number): Measure =>
  async (read) => {
    const [counters, names, speeds, macs] = await Promise.all(
      [column, 2, 5, 6].map((each) => read(`${INTERFACES}.${each}`)),
    );
    const counters64 = column64 ? await read(`${COUNTERS_64}.${column64}`) : undefined;
    const addresses = [...(await read(`${IP}.20.1.2`))];
    const hexOf = (value: SnmpValue | undefined) =>
      Buffer.isBuffer(value) ? value.toString("hex") : "";
    return [...(counters ?? [])].map(([row, count]) => {
      const name = String(names?.get(row) ?? row);
      const ip = addresses.find(([, index]) => String(index) === row)?.[0] ?? "";
      const count64 = hexOf(counters64?.get(row));
      const metadata = {
        name,
        speed: (numberOf(speeds?.get(row)) || 0) / 8,
        mac: hexOf(macs?.get(row)),
        ip,
      };
      return {
        volume: count64 ? Number(`0x${count64}`) : numberOf(count),
        part: name,
        metadata,
      };
    });
  };

const METERS: [name: string, type: MeterType, unit: string, Measure][] = [
  ["cpu.load.1min", "gauge", "process", scalar(LOAD, "1")],
  ["cpu.load.5min", "gauge", "process", scalar(LOAD, "2")],
  ["cpu.load.15min", "gauge", "process", scalar(LOAD, "3")],
  ["cpu.util", "gauge", "%", scalar(SYSTEM, "9.0")],
  ["memory.total", "gauge", "KB", scalar(MEMORY, "5.0")],
  ["memory.used", "gauge", "KB", usedMemory],
  ["memory.buffer", "gauge", "KB", scalar(MEMORY, "14.0")],
  ["memory.cached", "gauge", "KB", scalar(MEMORY, "15.0")],
  ["memory.swap.total", "gauge", "KB", scalar(MEMORY, "3.0")],
  ["memory.swap.avail", "gauge", "KB", scalar(MEMORY, "4.0")],
  ["disk.size.total", "gauge", "KB", perDisk(6)],
  ["disk.size.used", "gauge", "KB", perDisk(8)],
  ["network.incoming.bytes", "cumulative", "B", perInterface(10, 6)],
  ["network.outgoing.bytes", "cumulative", "B", perInterface(16, 10)],
  ["network.outgoing.errors", "cumulative", "packet", perInterface(20)],
  ["network.ip.incoming.datagrams", "cumulative", "datagrams", scalar(`${IP}.3`, "0")],
  ["network.ip.outgoing.datagrams", "cumulative", "datagrams", scalar(`${IP}.10`, "0")],
  ["system_stats.io.incoming.blocks", "cumulative", "blocks", scalar(SYSTEM, "58.0")],
  ["system_stats.io.outgoing.blocks", "cumulative", "blocks", scalar(SYSTEM, "57.0")],
  ["system_stats.cpu.idle", "gauge", "%", scalar(SYSTEM, "11.0")],
];

export const SNMP_POLLSTERS = METERS.map(([name, type, unit, measure]): Pollster => {
  const meter = `hardware.${name}`;
  return {
    name: meter,
    namespaces: ["central"],
    accepts: (resource) => /^snmp:\/\//i.test(resource),
    async poll(resource, cycle, emit) {
      const host = new URL(resource).hostname.replace(/^\[|\]$/g, "");
      for (const { volume, part, metadata } of await measure((oid) => walk(resource, oid, cycle))) {
        if (Number.isNaN(volume)) continue;
        const resourceId = part ? `${host}.${part}` : host;
        emit({
          meter,
          type,
          unit,
          volume,
          resourceId,
          source: "hardware",
          metadata: { ...metadata, resource_url: withoutCredentials(resource) },
        });
      }
    },
  };
});
