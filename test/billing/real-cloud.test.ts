/** Compares the bills of a simulated cloud with its true usage, with the default settings. */
import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { billingForTest } from "../support/billing.ts";
import { fileForTest } from "../support/files.ts";
import {
  CLOUD_PRICES,
  CLOUD_START,
  DAY,
  HOUR,
  notificationsOf,
  samplesOf,
  send,
  simulateCloud,
  trueUsage,
} from "../support/real-cloud.ts";

/** Like today's Ceilometer, it has no `instance`, and picks a few fields as metadata. */
const OPERATOR_METERS = `
metric:
  - name: vcpus
    event_type: compute.instance.*
    type: gauge
    unit: vcpu
    volume: $.payload.vcpus
    user_id: $.payload.user_id
    project_id: $.payload.tenant_id
    resource_id: $.payload.instance_id
    metadata:
      host: $.payload.host
      flavor_name: $.payload.instance_type
      created_at: $.payload.created_at
      launched_at: $.payload.launched_at
      deleted_at: $.payload.deleted_at
`;

/** Further meters would only repeat the evidence, and make the test slow. */
const AGENTS = { meters: ["cpu", "volume.size"] };
const OUTAGE = { start: CLOUD_START + 20 * HOUR, end: CLOUD_START + 26 * HOUR };

const SETUPS = [
  { name: "notifications alone", notifications: {}, maxError: 0.001 },
  { name: "hourly audits", notifications: { auditPeriod: HOUR }, maxError: 0.001 },
  { name: "daily audits", notifications: { auditPeriod: DAY }, maxError: 0.001 },
  { name: "notifications and agents", notifications: {}, polls: AGENTS, maxError: 0.001 },
  {
    name: "a fifth of the deletions lost and a six-hour outage of polling",
    notifications: { lostDeletions: 0.2 },
    polls: { ...AGENTS, outage: OUTAGE },
    maxError: 0.005,
  },
  { name: "agents alone", polls: AGENTS, states: ["active"], maxError: 0.03 },
];

async function billedUsage(server, { start, end }) {
  const range = `start=${new Date(start).toISOString()}&end=${new Date(end).toISOString()}`;
  const { body } = await server.get(`/v2/billing/totals?groupby=item&${range}`);
  const amounts = body.groups.map(({ item, amount }) => [item, Number(amount)]);
  const { "volume.size": volumeGigabyteHours, ...hoursByFlavor } = Object.fromEntries(amounts);
  return { hoursByFlavor, volumeGigabyteHours };
}

/** The flavors' errors are added up, so that hours billed at the wrong flavor do not cancel out. */
function errorsOf(billed, truth) {
  const flavors = Object.keys({ ...billed.hoursByFlavor, ...truth.hoursByFlavor });
  const wrongHours = flavors
    .map((name) => Math.abs((billed.hoursByFlavor[name] ?? 0) - (truth.hoursByFlavor[name] ?? 0)))
    .reduce((sum, hours) => sum + hours);
  return {
    instances: wrongHours / truth.instanceHours,
    volumes: Math.abs(billed.volumeGigabyteHours / truth.volumeGigabyteHours - 1),
  };
}

describe.each([
  { seed: "a", definitions: "the built-in meters" },
  { seed: "b", definitions: "the built-in meters" },
  { seed: "c", definitions: "an operator's meters", meters: OPERATOR_METERS },
])("the cloud of seed $seed, with $definitions", ({ seed, meters }) => {
  const cloud = simulateCloud({ seed, size: 12, days: 2, guestsPerHost: 6 });

  test.each(SETUPS)("is billed truly with $name", async (setup) => {
    const { notifications, polls, states, maxError } = setup;
    const options = meters && {
      "meter.meter_definitions_dirs": dirname(fileForTest("meters.yaml", meters)),
    };
    const server = await billingForTest(CLOUD_PRICES, { options });
    if (notifications) await send(server, "notifications", notificationsOf(cloud, notifications));
    if (polls) await send(server, "samples", samplesOf(cloud, polls));

    const errors = errorsOf(await billedUsage(server, cloud), trueUsage(cloud, { states }));
    expect(errors.instances).toBeLessThan(maxError);
    expect(errors.volumes).toBeLessThan(maxError);
  });
});
