/** Measures the simulated cloud: what today's agents and services send, through the shipped files. */
import { measureSampleDisk } from "./cloud/disk.ts";
import { measureNotifications } from "./cloud/notifications.ts";
import { measureReads } from "./cloud/reads.ts";
import { measureAgentWrites } from "./cloud/writes.ts";
import { runSteps } from "./store.ts";

const STEPS = {
  writes: measureAgentWrites,
  disk: measureSampleDisk,
  notifications: measureNotifications,
  reads: measureReads,
};

/** `BENCH_STEPS=writes,disk` runs only those steps. */
export function benchCloud(report) {
  const wanted = process.env.BENCH_STEPS?.split(",") ?? Object.keys(STEPS);
  const steps = Object.entries(STEPS).filter(([name]) => wanted.includes(name));
  return runSteps(Object.fromEntries(steps), { report });
}
