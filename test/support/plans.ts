/** A price plan that uses every kind of price, and a January of usage for it. */
import { parseInstant } from "../../src/model/instant.ts";
import { billingForTest } from "./billing.ts";
import { cinder, nova, sample } from "./lifetimes.ts";

export const PLAN = `currency: EUR
seller: { name: Example Cloud, address: [1 Example Street, Example Town], tax_id: XX123 }
invoice_number: "INV-{year}-{number}"
tax: { name: VAT, rate: 20% }
delivery: { adapter: json, output_path: out }
products:
  - { name: Small instance, meter: instance, where: { flavor: m1.small }, unit: hour, price: 0.03 }
  - name: Large instance
    meter: instance
    where: { flavor: [m1.large, "m2.*"] }
    unit: hour
    prices: [{ price: 0.12 }, { from: 2026-01-16, price: 0.10 }]
  - { name: SSD storage, meter: volume.size, where: { metadata.volume_type: ssd }, unit: GB-month, price: 0.20 }
  - { name: Block storage, meter: volume.size, unit: GB-month, price: 0.10 }
  - name: Outgoing traffic
    meter: network.outgoing.bytes
    unit: GB
    tiers: [{ up_to: 100, price: 0 }, { up_to: 1000, price: 0.05 }, { price: 0.03 }]
customers:
  red: { name: Red Ltd, address: [2 Example Road], discount: 10%, fees: [{ name: Support, price: 50, unit: month }] }
  blue:
    name: Blue Inc
    tax: { name: Reverse charge, rate: 0% }
    products: [{ name: Small instance, meter: instance, where: { flavor: m1.small }, unit: hour, price: 0.02 }]
`;

/** A reading of a NIC's counter, in gigabytes since it started. */
export function sent(hour, gigabytes, id = "nic") {
  const volume = gigabytes * 1024 ** 3;
  return sample(hour, "network.outgoing.bytes", id, { type: "cumulative", unit: "B", volume });
}

export const JANUARY = [
  nova(-5, "create.end", { id: "web", flavor: "m1.small", display_name: "web-1" }),
  nova(-5, "create.end", { id: "db", flavor: "m1.large" }),
  cinder(-5, "volume", "create.end", { id: "fast", size: 100, volume_type: "ssd" }),
  cinder(16 * 24, "volume", "create.end", { id: "slow", size: 50, volume_type: "hdd" }),
  sent(-1, 7),
  sent(100, 407),
  sent(700, 1507),
];

/** Starts a server on 2 February 2026. Its `files.file` is the plan. */
export function planServer(plan = PLAN, serverOptions = {}) {
  const clock = () => parseInstant("2026-02-02");
  return billingForTest({ more: { "artifice.conf": plan } }, { clock, ...serverOptions });
}

export function describeLines({ lines }) {
  return lines.map(
    ({ type, amount, unit, rate, cost }) => `${type}: ${amount} ${unit} at ${rate} = ${cost}`,
  );
}

export function adjust(server, amount, project_id = "red", description = "Outage credit") {
  return server.post("/v2/billing/adjustments", { project_id, amount, description });
}
