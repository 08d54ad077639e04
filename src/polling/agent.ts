/**
 * The polling agent runs each task at its interval, and reloads the tasks when their files change.
 */
import { setMaxListeners } from "node:events";
import type { Settings } from "../config/options.ts";
import { messageOf } from "../model/errors.ts";
import { KeystoneSession } from "../openstack/keystone/session.ts";
import type { Log } from "../platform/log.ts";
import type { Metrics } from "../platform/metrics.ts";
import { type Running, repeat } from "../platform/repeat.ts";
import { inMemoryCoordinator } from "./coordinator.ts";
import { type CycleContext, runCycle } from "./cycle.ts";
import { fingerprintOfPlan, readPlan, type Task } from "./plan.ts";

type AgentContext = Pick<CycleContext, "settings" | "log" | "clock" | "accept">;

const FILE_CHECK_INTERVAL_SECONDS = 2;

function loadPlan(settings: Settings, log: Log): Task[] {
  return readPlan(settings, {
    warn: (message) => log.warn(message),
    skip: (message) => log.error(message),
  });
}

function createCycleContext(
  base: AgentContext & Pick<CycleContext, "coordinator" | "onPolled">,
): CycleContext {
  const login = base.settings.service_credentials;
  const keystone = login.auth_url ? new KeystoneSession(login, "service_credentials") : undefined;
  return { ...base, keystone, localCoordinator: inMemoryCoordinator(), busy: new Set() };
}

/**
 * Runs every task once, without coordinating with other agents, and returns the names of the
 * pollsters that failed.
 */
export async function pollOnce(agentContext: AgentContext, signal: AbortSignal): Promise<string[]> {
  setMaxListeners(0, signal);
  const failed = new Set<string>();
  const onPolled = (name: string, isSuccess: boolean) => isSuccess || failed.add(name);
  const assignments = loadPlan(agentContext.settings, agentContext.log).flatMap(
    (task) => task.assignments,
  );
  await runCycle(
    { seconds: 1, assignments },
    createCycleContext({ ...agentContext, coordinator: inMemoryCoordinator(), onPolled }),
    signal,
  );
  return [...failed];
}

export function startAgent(
  base: AgentContext & Pick<CycleContext, "coordinator"> & { metrics: Metrics },
): Running {
  const { settings, log, metrics } = base;
  const context = createCycleContext({ ...base, onPolled: createPollRecorder(metrics) });
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const runningCycles = new Set<Promise<void>>();

  /**
   * Runs the task now, and then at each multiple of its interval, so that the cycles of all agents
   * line up. Returns a function that cancels the schedule.
   */
  function schedule(task: Task): () => void {
    let timer: NodeJS.Timeout;
    function tick(): void {
      const cycle = runCycle(task, context, stopping.signal)
        .catch((error) => log.error(`Polling cycle failed: ${messageOf(error)}`))
        .finally(() => runningCycles.delete(cycle));
      runningCycles.add(cycle);
      const period = task.seconds * 1000;
      // The extra 5 ms keep a timer that fires slightly early from landing in the same cycle.
      timer = setTimeout(tick, period - (Date.now() % period) + 5);
    }
    tick();
    return () => clearTimeout(timer);
  }

  let fingerprint = fingerprintOfPlan(settings);
  let cancels = loadPlan(settings, log).map(schedule);

  async function reloadIfChanged(): Promise<void> {
    const latest = fingerprintOfPlan(settings);
    if (latest === fingerprint) return;
    fingerprint = latest;
    const tasks = loadPlan(settings, log);
    for (const cancel of cancels) cancel();
    cancels = tasks.map(schedule);
    log.info("Reloaded the polling configuration");
  }
  const fileWatcher = repeat(FILE_CHECK_INTERVAL_SECONDS, reloadIfChanged, (error) =>
    log.error(`${messageOf(error)}; keeping the previous polling configuration`),
  );

  return {
    async stop() {
      await fileWatcher.stop();
      for (const cancel of cancels) cancel();
      stopping.abort();
      await Promise.all(runningCycles);
    },
  };
}

function createPollRecorder(metrics: Metrics): CycleContext["onPolled"] {
  const successes = new Map<string, number>();
  const failures = metrics.counter("poll_failures_total", "Failed polls, counted per resource.", [
    "pollster",
  ]);
  metrics.gauge(
    "poll_last_success_timestamp_seconds",
    "Unix time of the pollster's last successful poll.",
    ["pollster"],
    async () => [...successes].map(([pollster, time]) => [{ pollster }, time]),
  );
  return (pollster, isSuccess) => {
    if (isSuccess) successes.set(pollster, Date.now() / 1000);
    else failures.inc({ pollster });
  };
}
