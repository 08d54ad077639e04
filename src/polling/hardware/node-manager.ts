/** Reads statistics from Intel Node Manager with raw IPMI commands. */
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { sleep } from "../../platform/wait.ts";
import type { Cycle } from "../pollster.ts";
import { IpmitoolError, ipmitool } from "./ipmitool.ts";

const INTEL_MANUFACTURER_ID = [0x57, 0x01, 0x00];
const DISCOVERY_RECORD = Buffer.from([...INTEL_MANUFACTURER_ID, 0x0d, 0x01]);
const MAX_INITIALISATION_ATTEMPTS = 3;

export const STATISTICS = { power: 0x01, temperature: 0x02 };

const hex = (byte: number) => `0x${byte.toString(16).padStart(2, "0")}`;

async function raw(cycle: Cycle, bridge: string[], ...bytes: number[]): Promise<Buffer> {
  return Buffer.from(
    (await ipmitool([...bridge, "raw", ...bytes.map(hex)], cycle)).replace(/\s/g, ""),
    "hex",
  );
}

/** Returns the current value, or undefined if the machine has no Node Manager. */
export async function readStatistic(cycle: Cycle, mode: number): Promise<number | undefined> {
  const bridge = await cycle.memoize("node manager", () =>
    findBridge(cycle).catch((error) => {
      if (!(error instanceof IpmitoolError)) throw error;
    }),
  );
  if (!bridge) return undefined;
  // The response to Get Node Manager Statistics has the current value after the manufacturer id.
  return (
    await raw(cycle, bridge, 0x2e, 0xc8, ...INTEL_MANUFACTURER_ID, mode, 0x00, 0x00)
  ).readUInt16LE(INTEL_MANUFACTURER_ID.length);
}

/**
 * Returns the ipmitool arguments that bridge a request to Node Manager, or undefined if there is
 * none. The channel and the address come from Intel's discovery record in the sensor data
 * repository (SDR).
 */
async function findBridge(cycle: Cycle): Promise<string[] | undefined> {
  // The sensors must be initialized first. This command reports on that (0x00) or starts it (0x01).
  for (let attempts = 0; (await raw(cycle, [], 0x0a, 0x2c, 0x00))[0] !== 0x01; attempts++) {
    if (attempts === MAX_INITIALISATION_ATTEMPTS) return undefined;
    await raw(cycle, [], 0x0a, 0x2c, 0x01);
    await sleep(1000, cycle.signal);
  }
  // Get Device ID must name Intel as the manufacturer.
  if (!(await raw(cycle, [], 0x06, 0x01)).subarray(6, 9).equals(Buffer.from(INTEL_MANUFACTURER_ID)))
    return undefined;

  const records = await dumpRecords(cycle);
  const found = records.indexOf(DISCOVERY_RECORD);
  const [address, channel] = records.subarray(found + DISCOVERY_RECORD.length);
  if (found === -1 || address === undefined || channel === undefined) return undefined;
  const bridge = ["-b", `0x${(channel >> 4).toString(16)}`, "-t", hex(address)];

  // A bridged Get Device ID shows whether the firmware implements Node Manager.
  const firmware = (await raw(cycle, bridge, 0x06, 0x01))[11] ?? 0;
  if ((firmware & 0x0f) === 0) return undefined;
  // Get Node Manager Version fails, and so throws, if Node Manager does not respond.
  await raw(cycle, bridge, 0x2e, 0xca, ...INTEL_MANUFACTURER_ID);
  return bridge;
}

async function dumpRecords(cycle: Cycle): Promise<Buffer> {
  const directory = await mkdtemp(join(tmpdir(), "nephometer-sdr-"));
  try {
    await ipmitool(["sdr", "dump", join(directory, "records")], cycle);
    return await readFile(join(directory, "records"));
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}
