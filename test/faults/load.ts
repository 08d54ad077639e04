/** Runs all workloads while a test injects faults, and then checks the stored data. */
import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished, vi } from "vitest";
import { createClient } from "./client.ts";
import { IS_SHORT, rigForTest, SWEEP_SECONDS } from "./rig.ts";
import { createWorkloads } from "./workloads.ts";

export const LONG_POLL = { timeout: 60_000, interval: 100 };

/** @param injectFaults receives the rig, the client's `tally`, and `waitForRecovery` */
export async function underLoad(injectFaults, postgresOptions) {
  const rig = await rigForTest(postgresOptions);
  const client = createClient(rig.servers);
  const workloads = Object.values(createWorkloads(client, rig)).map((workload) => ({
    ...workload,
    steps: 0,
  }));
  const ending = new AbortController();
  onTestFinished(() => ending.abort());

  async function repeat(workload) {
    while (!ending.signal.aborted) {
      await workload.step();
      workload.steps++;
      await setTimeout(workload.pause ?? 20);
    }
  }
  const working = Promise.all(workloads.map(repeat));

  /** Resolves once both servers are healthy and every workload has made progress. */
  async function waitForRecovery() {
    for (const server of rig.servers) {
      const status = async () => (await server.request("GET", "/healthcheck")).status;
      await expect.poll(status, LONG_POLL).toBe(200);
    }
    for (const [workload, goal] of workloads.map((one) => [one, one.steps + (IS_SHORT ? 3 : 10)]))
      await expect.poll(() => workload.steps, LONG_POLL).toBeGreaterThan(goal);
  }
  async function run() {
    await waitForRecovery();
    await injectFaults({ ...rig, tally: client.tally, waitForRecovery });
    await waitForRecovery();
    ending.abort();
  }
  await Promise.all([working, run()]);

  // Triggers, transitions, deliveries and expiry complete in the background.
  const checks = workloads.flatMap((workload) => workload.check ?? []);
  for (const check of checks) await vi.waitFor(check, { ...LONG_POLL, interval: 500 });
  // The second check finds background work that was done twice.
  await setTimeout(IS_SHORT ? 1000 : 2 * SWEEP_SECONDS * 1000);
  for (const check of checks) await check();
  expect(client.unexpected).toEqual([]);
  const { succeeded, rejected, cutOff, slowest } = client.tally;
  const seconds = (slowest / 1000).toFixed(1);
  console.log(
    `${succeeded} succeeded, ${rejected} rejected, ${cutOff} cut off; the slowest took ${seconds} s`,
  );
}
