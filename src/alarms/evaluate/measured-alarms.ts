/** Reads the measurements for a batch of alarms and evaluates their rules, without writing. */
import { messageOf } from "../../model/errors.ts";
import type { Instant } from "../../model/instant.ts";
import type { Alarm } from "../alarm.ts";
import { evaluateMeasured, type Reading } from "../decide/measured.ts";
import type { EvaluationResult } from "../decide/result.ts";
import { type Leaf, leavesOf, sourceOf, type ThresholdRule, thresholdsOf } from "../rules.ts";
import { sampleFilterOf } from "../sample-filter.ts";
import { readGnocchi } from "../sources/gnocchi.ts";
import { readPrometheus } from "../sources/prometheus.ts";
import type { RemoteContext } from "../sources/remote.ts";
import { readStored } from "../sources/stored.ts";
import type { EvaluatorContext } from "./context.ts";

export interface EvaluatedAlarm {
  alarm: Alarm;
  result: EvaluationResult;
}

/** Runs `work` for each alarm. If it throws, the error is logged and only that alarm is skipped. */
export function forEachAlarm<Result>(
  { log }: EvaluatorContext,
  alarms: readonly Alarm[],
  work: (alarm: Alarm) => Result[],
): Result[] {
  return alarms.flatMap((alarm) => {
    try {
      return work(alarm);
    } catch (error) {
      log.error({ alarm_id: alarm.id, err: error }, "Cannot evaluate the alarm");
      return [];
    }
  });
}

export async function evaluateMeasuredAlarms(
  context: EvaluatorContext,
  alarms: readonly Alarm[],
  now: Instant,
  signal: AbortSignal,
): Promise<EvaluatedAlarm[]> {
  const { settings, database, gnocchi, log } = context;
  const thresholds = forEachAlarm(context, alarms, ({ rule, scopeProjectId }) =>
    thresholdsOf(rule).map((leaf) => ({
      rule: leaf,
      filter: sampleFilterOf(leaf, scopeProjectId),
    })),
  );
  const lag = settings.alarm.additional_ingestion_lag;
  const readings: Map<Leaf, Reading> = await readStored(database.reader(), thresholds, now, lag);

  async function readRemoteLeaves({ rule, scopeProjectId }: Alarm) {
    for (const leaf of leavesOf(rule).filter((candidate) => candidate.type !== "threshold")) {
      readings.set(
        leaf,
        await readRemote(leaf, { settings, gnocchi, now, scopeProjectId, signal }),
      );
    }
  }
  await Promise.all(alarms.map(readRemoteLeaves));
  // Requests that a shutdown aborted say nothing about the data, so remote alarms are skipped.
  const complete = signal.aborted
    ? alarms.filter(({ rule }) => sourceOf(rule) === "store")
    : alarms;

  return forEachAlarm(context, complete, (alarm) => {
    const { rule, state } = alarm;
    if (rule.type === "combination" || rule.type === "event") return [];
    const readingOf = (leaf: Leaf) => readings.get(leaf) ?? { failure: "the rule is not valid" };
    for (const reading of leavesOf(rule).map(readingOf)) {
      if ("failure" in reading)
        log.warn({ alarm_id: alarm.id }, `Cannot read the alarm's data: ${reading.failure}`);
    }
    const result = evaluateMeasured(rule, readingOf, state);
    return result ? [{ alarm, result }] : [];
  });
}

async function readRemote(
  leaf: Exclude<Leaf, ThresholdRule>,
  context: RemoteContext,
): Promise<Reading> {
  try {
    return await (leaf.type === "prometheus"
      ? readPrometheus(leaf, context)
      : readGnocchi(leaf, context));
  } catch (error) {
    return { failure: messageOf(error) };
  }
}
