/** Keeps all duties going while a test breaks things, and then checks them. */
import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished, vi } from "vitest";
import { callerOf } from "./caller.ts";
import { dutiesOf } from "./duties.ts";
import { IS_SHORT, rigForTest, SWEEP_SECONDS } from "./rig.ts";

export const PATIENTLY = { timeout: 60_000, interval: 100 };

/** @param breakThings gets the rig, the callers' `tally`, and `recovers` */
export async function underLoad(breakThings, postgresOptions) {
  const rig = await rigForTest(postgresOptions);
  const caller = callerOf(rig.servers);
  const duties = Object.values(dutiesOf(caller, rig)).map((duty) => ({ ...duty, steps: 0 }));
  const ending = new AbortController();
  onTestFinished(() => ending.abort());

  async function keepDoing(duty) {
    while (!ending.signal.aborted) {
      await duty.step();
      duty.steps++;
      await setTimeout(duty.pause ?? 20);
    }
  }
  const working = Promise.all(duties.map(keepDoing));

  /** Resolves once both servers are healthy and every duty has gone on. */
  async function recovers() {
    for (const server of rig.servers) {
      const status = async () => (await server.request("GET", "/healthcheck")).status;
      await expect.poll(status, PATIENTLY).toBe(200);
    }
    for (const [duty, goal] of duties.map((one) => [one, one.steps + (IS_SHORT ? 3 : 10)]))
      await expect.poll(() => duty.steps, PATIENTLY).toBeGreaterThan(goal);
  }
  async function run() {
    await recovers();
    await breakThings({ ...rig, tally: caller.tally, recovers });
    await recovers();
    ending.abort();
  }
  await Promise.all([working, run()]);

  // Triggers, transitions, deliveries and expiry follow by themselves.
  const checks = duties.flatMap((duty) => duty.check ?? []);
  for (const check of checks) await vi.waitFor(check, { ...PATIENTLY, interval: 500 });
  // And nothing of it may happen a second time.
  await setTimeout(IS_SHORT ? 1000 : 2 * SWEEP_SECONDS * 1000);
  for (const check of checks) await check();
  expect(caller.wrongs).toEqual([]);
  const { answered, refused, cutOff, slowest } = caller.tally;
  const seconds = (slowest / 1000).toFixed(1);
  console.log(
    `${answered} answered, ${refused} refused, ${cutOff} cut off; the slowest took ${seconds} s`,
  );
}
