/** Writes the price lists that the month is billed with. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { FLAVORS } from "../../support/real-cloud.ts";

const USUAL = [
  ...FLAVORS.map(({ name }) => [name, "duration per hour"]),
  ["volume.size", "gigabytes per hour"],
  ["network.outgoing.bytes", "gigabytes"],
];

const OTHER_METERS = [
  ["cpu", "hours"],
  ["memory.usage", "gigabytes per hour"],
  ["network.incoming.bytes", "gigabytes"],
  ["network.incoming.packets", "packets"],
  ["network.outgoing.packets", "packets"],
  ["disk.device.read.bytes", "gigabytes"],
  ["disk.device.write.bytes", "gigabytes"],
  ["disk.device.read.requests", "requests"],
  ["disk.device.write.requests", "requests"],
];

export const PRICE_LISTS = { "usual prices": USUAL, "every meter": [...USUAL, ...OTHER_METERS] };

/** Returns the path of the billing configuration. */
export function writePrices(parent, name) {
  const directory = join(parent, name.replaceAll(" ", "-"));
  mkdirSync(directory, { recursive: true });
  const write = (file, lines) => writeFileSync(join(directory, file), lines.join("\n"));
  write(
    "names",
    PRICE_LISTS[name].map(([item]) => `${item} | ${item}`),
  );
  write(
    "rates",
    PRICE_LISTS[name].map(([item, measure]) => `* | ${item} | ${measure} | 0.001`),
  );
  write("billing.yaml", ["invoice:config:", "  rates: {file: rates, names: names}"]);
  return join(directory, "billing.yaml");
}
