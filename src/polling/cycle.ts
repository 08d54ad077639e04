/**
 * Runs one polling cycle of one task: discovers the resources, polls them, and submits the samples.
 * A task is all the polling that has the same interval, `task.seconds`.
 *
 * Each resource becomes a job, which holds all the pollsters that read it. The agent starts at once
 * on the jobs that it owns (see coordinator.ts). It tries the other jobs after their owners have
 * had a head start, and polls only what is still unclaimed. With a 600 s interval, for example, the
 * owner polls at 12:00:00. If the owner is down, another agent polls at 12:00:30.
 */
import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import pLimit from "p-limit";
import type { Settings } from "../config/options.ts";
import { deriveSampleId } from "../metering/index.ts";
import { isErrorKind, messageOf, quote } from "../model/errors.ts";
import { type Clock, floorTo, type Instant, SECOND } from "../model/instant.ts";
import type { JsonObject, JsonValue } from "../model/json.ts";
import { sanitizeJson, sanitizeText } from "../model/json-text.ts";
import { toMetadata } from "../model/metadata.ts";
import { requireName, requireVolume, type Sample } from "../model/sample.ts";
import type { KeystoneSession } from "../openstack/keystone/session.ts";
import { chunk } from "../pipeline/publishers/publisher.ts";
import type { Log } from "../platform/log.ts";
import { retryWhileUnavailable } from "../platform/retry.ts";
import { sleep } from "../platform/wait.ts";
import { pythonText } from "../wire/python-text.ts";
import type { Coordinator } from "./coordinator.ts";
import { discover } from "./discovery.ts";
import type { Task } from "./plan.ts";
import { type Cycle, type Pollster, type Reading, withoutCredentials } from "./pollster.ts";

export interface CycleContext {
  settings: Settings;
  log: Log;
  clock: Clock;
  keystone: KeystoneSession | undefined;
  /** Divides the remote resources, which any agent can reach, among the agents. */
  coordinator: Coordinator;
  /** Tracks the resources on this machine, which no other agent polls. */
  localCoordinator: Coordinator;
  /** Submits the polled samples to the pipeline. */
  accept(samples: Sample[]): Promise<void>;
  /** This is called after each poll of one resource by one pollster. */
  onPolled(pollster: string, isSuccess: boolean): void;
  /** Holds the polls that are still running, from any cycle. New cycles skip them. */
  busy: Set<string>;
}

interface Job {
  resource: string;
  isLocal: boolean;
  pollsters: Set<Pollster>;
}

const MAX_HEAD_START_SECONDS = 30;

export async function runCycle(
  task: Task,
  context: CycleContext,
  signal: AbortSignal,
): Promise<void> {
  const { settings, clock, coordinator } = context;
  const period = BigInt(task.seconds) * SECOND;
  const cycleAt = floorTo(clock(), period);
  const cycle = newCycle(context, signal);
  const jobs = await findJobs(task, cycle, context);
  const owns = jobs.some(({ isLocal }) => !isLocal)
    ? await coordinator.join(task.seconds, cycleAt)
    : () => true;
  const limit = pLimit(settings.polling.concurrency);

  async function run({ resource, isLocal, pollsters }: Job): Promise<void> {
    const pollstersByKey = new Map(
      [...pollsters].map((pollster) => [`${pollster.name} ${resource}`, pollster]),
    );
    const busyKeyOf = (key: string) => `${task.seconds} ${key}`;
    const idleKeys = [...pollstersByKey.keys()].filter((key) => !context.busy.has(busyKeyOf(key)));
    if (signal.aborted || idleKeys.length === 0) return;
    // A job that was delayed into the next cycle claims that cycle, not the one that queued it.
    const timestamp = clock();
    const claimed = await (isLocal ? context.localCoordinator : coordinator).claim(
      idleKeys,
      task.seconds,
      floorTo(timestamp, period),
    );
    await Promise.all(
      claimed.map(async (key) => {
        const pollster = pollstersByKey.get(key);
        context.busy.add(busyKeyOf(key));
        if (pollster) await pollOne(pollster, resource, { ...cycle, timestamp }, context);
        context.busy.delete(busyKeyOf(key));
      }),
    );
  }

  const headStart = Math.min(task.seconds / 2, MAX_HEAD_START_SECONDS) * 1000;
  const headStartOver = jobs.every((job) => job.isLocal || owns(job.resource))
    ? undefined
    : sleep(headStart, signal);
  await Promise.all(
    jobs.map(async (job) => {
      if (!job.isLocal && !owns(job.resource)) await headStartOver;
      await limit(run, job);
    }),
  );
}

function newCycle({ settings, keystone, log }: CycleContext, signal: AbortSignal): Cycle {
  const results = new Map<string, Promise<unknown>>();
  return {
    settings,
    keystone,
    signal,
    host: settings.DEFAULT.host ?? hostname(),
    warn: (message) => log.warn(message),
    memoize<Result>(key: string, work: () => Promise<Result>) {
      if (!results.has(key)) results.set(key, work());
      return results.get(key) as Promise<Result>;
    },
  };
}

/**
 * Groups the pollsters by resource. A pollster polls a resource only once, even if several sources
 * list it.
 */
async function findJobs(
  { assignments }: Task,
  cycle: Cycle,
  { log, onPolled }: CycleContext,
): Promise<Job[]> {
  const jobs = new Map<string, Job>();
  await Promise.all(
    assignments.map(async ({ pollster, resources, discoveries }) => {
      const find = (name: string) =>
        discover(name, cycle).catch((error) => {
          log.warn({ pollster: pollster.name }, `Discovery ${name} failed: ${messageOf(error)}`);
          onPolled(pollster.name, false);
          return [];
        });
      const configured = [
        ...resources,
        ...(await Promise.all(discoveries.map(find))).flat(),
      ].filter(pollster.accepts);
      // The pollster's default discovery is used only if the configuration yields no resources.
      const toPoll =
        configured.length > 0 || !pollster.discovery ? configured : await find(pollster.discovery);
      for (const resource of toPoll) {
        const { isLocal = false } = pollster;
        const key = `${isLocal} ${resource}`;
        jobs.set(key, {
          resource,
          isLocal,
          pollsters: (jobs.get(key)?.pollsters ?? new Set()).add(pollster),
        });
      }
    }),
  );
  return [...jobs.values()];
}

const MAX_WARNINGS_PER_POLL = 3;

async function pollOne(
  pollster: Pollster,
  resource: string,
  cycle: Cycle & { timestamp: Instant },
  context: CycleContext,
) {
  const log = context.log.child({
    pollster: pollster.name,
    resource: withoutCredentials(resource),
  });
  const samples: Sample[] = [];
  let warnings = 0;
  const warn = (message: string) => ++warnings <= MAX_WARNINGS_PER_POLL && log.warn(message);

  function emit(reading: Reading): void {
    try {
      samples.push(toSample(reading, cycle.timestamp, context.settings));
    } catch (error) {
      if (!isErrorKind(error, "invalid")) throw error;
      warn(`Skipping a sample of ${quote(reading.resourceId)}: ${error.message}`);
    }
  }

  let isSuccess = true;
  function fail(error: unknown): void {
    isSuccess = false;
    if (!cycle.signal.aborted) log.warn(`Polling failed: ${messageOf(error)}`);
  }
  await pollster.poll(resource, { ...cycle, warn }, emit).catch(fail);
  for (const batch of chunk(samples, 1000))
    await retryWhileUnavailable(() => context.accept(batch), cycle.signal).catch(fail);
  if (warnings > MAX_WARNINGS_PER_POLL)
    log.warn(`Suppressed ${warnings - MAX_WARNINGS_PER_POLL} more warnings`);
  context.onPolled(pollster.name, isSuccess);
}

function toSample(reading: Reading, polledAt: Instant, settings: Settings): Sample {
  const textOf = (value: JsonValue | undefined, field: string) =>
    value === null || value === undefined
      ? null
      : requireName(sanitizeText(pythonText(value)), field);
  const meter = textOf(reading.meter, "the name") ?? "";
  const resourceId = textOf(reading.resourceId, "resource_id") ?? "";
  const timestamp = reading.timestamp ?? polledAt;
  return {
    id: deriveSampleId(resourceId, timestamp, randomUUID()),
    hasNewId: true,
    meter,
    type: reading.type,
    unit: requireName(reading.unit, "the unit"),
    volume: requireVolume(
      typeof reading.volume === "boolean" ? Number(reading.volume) : reading.volume,
      "the volume",
    ),
    resourceId,
    projectId: textOf(reading.projectId, "project_id"),
    userId: textOf(reading.userId, "user_id"),
    source: reading.source ?? settings.DEFAULT.sample_source,
    timestamp,
    metadata: toMetadata(sanitizeJson(reading.metadata) as JsonObject, settings.limits),
    postedByTenant: false,
  };
}
