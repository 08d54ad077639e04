/** The polling agent: runs each task at its interval, and follows changes to its files. */
import { setMaxListeners } from "node:events";
import type { Settings } from "../config/options.ts";
import { messageOf } from "../model/errors.ts";
import { KeystoneSession } from "../openstack/keystone/session.ts";
import type { Log } from "../platform/log.ts";
import type { Metrics } from "../platform/metrics.ts";
import { type Running, repeat } from "../platform/timers.ts";
import { type CycleContext, runCycle } from "./cycle.ts";
import { fingerprintOfPlan, readPlan, type Task } from "./plan.ts";
import { ownTurns } from "./turns.ts";

type Basics = Pick<CycleContext, "settings" | "log" | "clock" | "accept">;

const SECONDS_BETWEEN_LOOKS_AT_FILES = 2;

function planOf(settings: Settings, log: Log): Task[] {
  return readPlan(settings, {
    warn: (message) => log.warn(message),
    skip: (message) => log.error(message),
  });
}

function contextOf(given: Basics & Pick<CycleContext, "turns" | "onPolled">): CycleContext {
  const login = given.settings.service_credentials;
  const keystone = login.auth_url ? new KeystoneSession(login, "service_credentials") : undefined;
  return { ...given, keystone, localTurns: ownTurns(), busy: new Set() };
}

/** One cycle of every task, by this agent alone. Returns the pollsters that failed. */
export async function pollOnce(basics: Basics, signal: AbortSignal): Promise<string[]> {
  setMaxListeners(0, signal);
  const failed = new Set<string>();
  const onPolled = (name: string, isSuccess: boolean) => isSuccess || failed.add(name);
  const assignments = planOf(basics.settings, basics.log).flatMap((task) => task.assignments);
  await runCycle(
    { seconds: 1, assignments },
    contextOf({ ...basics, turns: ownTurns(), onPolled }),
    signal,
  );
  return [...failed];
}

export function startAgent(
  given: Basics & Pick<CycleContext, "turns"> & { metrics: Metrics },
): Running {
  const { settings, log, metrics } = given;
  const context = contextOf({ ...given, onPolled: watchPolls(metrics) });
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const underWay = new Set<Promise<void>>();

  /** At once, and then at each multiple of the interval, so that all agents share one beat. */
  function schedule(task: Task): () => void {
    let timer: NodeJS.Timeout;
    function tick(): void {
      const cycle = runCycle(task, context, stopping.signal)
        .catch((error) => log.error(`A cycle of polling failed: ${messageOf(error)}`))
        .finally(() => underWay.delete(cycle));
      underWay.add(cycle);
      const period = task.seconds * 1000;
      // A timer may fire a moment early.
      timer = setTimeout(tick, period - (Date.now() % period) + 5);
    }
    tick();
    return () => clearTimeout(timer);
  }

  let fingerprint = fingerprintOfPlan(settings);
  let cancels = planOf(settings, log).map(schedule);

  async function followFiles(): Promise<void> {
    const latest = fingerprintOfPlan(settings);
    if (latest === fingerprint) return;
    fingerprint = latest;
    const tasks = planOf(settings, log);
    for (const cancel of cancels) cancel();
    cancels = tasks.map(schedule);
    log.info("Read the polling files again");
  }
  const following = repeat(SECONDS_BETWEEN_LOOKS_AT_FILES, followFiles, (error) =>
    log.error(`${messageOf(error)}; what was read before stays in force`),
  );

  return {
    async stop() {
      await following.stop();
      for (const cancel of cancels) cancel();
      stopping.abort();
      await Promise.all(underWay);
    },
  };
}

function watchPolls(metrics: Metrics): CycleContext["onPolled"] {
  const successes = new Map<string, number>();
  const failures = metrics.counter("poll_failures_total", "Polls of one resource that failed.", [
    "pollster",
  ]);
  metrics.gauge(
    "poll_last_success_timestamp_seconds",
    "When a pollster last succeeded.",
    ["pollster"],
    async () => [...successes].map(([pollster, time]) => [{ pollster }, time]),
  );
  return (pollster, isSuccess) => {
    if (isSuccess) successes.set(pollster, Date.now() / 1000);
    else failures.inc({ pollster });
  };
}
