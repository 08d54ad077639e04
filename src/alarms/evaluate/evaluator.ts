/**
 * The evaluator runs in the `alarms` role and decides when each alarm is evaluated. Evaluating an
 * alarm for every sample would slow down ingestion, and evaluating only on a timer would react
 * late. So there are three kinds of loop:
 *
 * - The queue loop takes new samples and events from the evaluation queue. It evaluates an alarm
 *   immediately for an event, or for a sample that could change the alarm's state.
 * - For any other sample, the alarm goes into an in-memory due queue. A low-priority loop drains
 *   that queue, and pauses between batches so that it is busy only about 2% of the time.
 * - A sweep loop evaluates each alarm once every `evaluation_interval`. Sweeps notice that samples
 *   have stopped, poll Gnocchi and Prometheus, and repeat actions.
 *
 * For example, take an alarm on "avg of cpu_util > 80" that is in the state `ok`. A sample of 95
 * could raise the average above 80, so the alarm is evaluated immediately. A sample of 40 could
 * not, so the alarm waits in the due queue. If no more samples arrive, a sweep finds the window
 * empty and sets the state to `insufficient data`.
 */
import { messageOf } from "../../model/errors.ts";
import { MINUTE, SECOND } from "../../model/instant.ts";
import { type Repeating, type Running, repeat } from "../../platform/repeat.ts";
import { sleep } from "../../platform/wait.ts";
import type { Alarm } from "../alarm.ts";
import { breaches } from "../decide/threshold.ts";
import { SOURCES, type Source, sourceOf, type ThresholdRule } from "../rules.ts";
import {
  EVALUATION_CHANNEL,
  hasQueued,
  type QueuedSamples,
  takeQueuedSamples,
} from "../store/evaluation-queue.ts";
import { claimSweeps } from "../store/schedule.ts";
import { AlarmCache } from "./alarm-cache.ts";
import type { EvaluatorContext } from "./context.ts";
import { DueQueue } from "./due-queue.ts";
import { Evaluation } from "./evaluation.ts";

/**
 * A source is where an alarm's data comes from. Alarms on our own `store` share SQL statements, so
 * their batches are large. A Gnocchi or Prometheus alarm needs an HTTP request of its own.
 */
const SWEEP_BATCH_SIZE: Record<Source, number> = { store: 2500, gnocchi: 16, prometheus: 16 };
const LOW_PRIORITY_BATCH_SIZE: Record<Source, number> = { ...SWEEP_BATCH_SIZE, store: 250 };

/** After a batch, a loop pauses for `factor` times as long as the batch took, up to a maximum. */
const QUEUE_THROTTLE = { factor: 4, maxMilliseconds: 100 };
const LOW_PRIORITY_THROTTLE = { factor: 49, maxMilliseconds: 2000 };

export async function startEvaluator(context: EvaluatorContext): Promise<Running> {
  const evaluator = new Evaluator(context);
  const listening = await context.database.listen(EVALUATION_CHANNEL, () => evaluator.wake());
  return { stop: () => listening.stop().then(() => evaluator.stop()) };
}

class Evaluator {
  readonly #context: EvaluatorContext;
  readonly #cache: AlarmCache;
  readonly #evaluation: Evaluation;
  readonly #dueQueues: Record<Source, DueQueue> = {
    store: new DueQueue(),
    gnocchi: new DueQueue(),
    prometheus: new DueQueue(),
  };
  readonly #queueLoop: Repeating;
  readonly #lowPriorityLoops: Repeating[];
  readonly #sweepLoops: Repeating[];

  constructor(context: EvaluatorContext) {
    this.#context = context;
    this.#cache = new AlarmCache(context.database, (id) => this.#queueCombinationsOf(id));
    this.#evaluation = new Evaluation(context, this.#cache);
    const logError = (error: unknown) =>
      context.log.error({ err: error }, `Cannot evaluate alarms: ${messageOf(error)}`);
    const sweepPollSeconds = Math.min(1, context.settings.alarm.evaluation_interval / 10);
    this.#queueLoop = repeat(1, (signal) => this.#processQueue(signal), logError);
    this.#lowPriorityLoops = SOURCES.map((source) =>
      repeat(0.25, (signal) => this.#drainDueQueue(source, signal), logError),
    );
    this.#sweepLoops = SOURCES.map((source) =>
      repeat(sweepPollSeconds, (signal) => this.#sweep(source, signal), logError),
    );
  }

  wake(): void {
    this.#queueLoop.wake();
  }

  async stop(): Promise<void> {
    await Promise.all(
      [this.#queueLoop, ...this.#lowPriorityLoops, ...this.#sweepLoops].map((loop) => loop.stop()),
    );
  }

  async #processQueue(signal: AbortSignal): Promise<void> {
    const startedAt = performance.now();
    await Promise.all([this.#processSamples(signal), this.#processEventsAndEdits()]);
    for (const loop of this.#lowPriorityLoops) loop.wake();
    await throttle(startedAt, QUEUE_THROTTLE, signal);
  }

  /**
   * Takes samples from the queue and evaluates the urgent alarms. The removal from the queue
   * commits only after the new states are stored, so a crash in between loses no evaluation.
   */
  #processSamples(signal: AbortSignal): Promise<void> {
    return this.#context.database.transaction(async (transaction) => {
      const { samples, revision } = await takeQueuedSamples(transaction);
      if (samples.length === 0) return;
      await this.#cache.refresh(revision);
      this.#requeue(await this.#evaluation.run(this.#triage(samples), "data", signal));
      this.wake();
    });
  }

  async #processEventsAndEdits(): Promise<void> {
    const [hasEvents] = await Promise.all([
      hasQueued(this.#context.database, "event"),
      this.#cache.refresh(),
    ]);
    if (!hasEvents) return;
    await this.#evaluation.runOnEvents();
    this.wake();
  }

  /** Returns the ids of the urgent alarms, and adds the other affected alarms to the due queues. */
  #triage(batches: readonly QueuedSamples[]): string[] {
    const now = this.#context.clock();
    const urgent = new Set<string>();
    for (const samples of batches) {
      // If an agent's clock is slightly ahead, its sample enters the evaluation window only later.
      const newest = BigInt(samples.newest);
      const entersLater = newest > now && newest < now + MINUTE;
      this.#cache.dependents.visitReaders(samples, ({ alarm, rule, source }, volume) => {
        if (source === "store" && couldFlip(alarm, rule, volume)) urgent.add(alarm.id);
        else this.#dueQueues[source].add(alarm.id);
        if (entersLater) this.#dueQueues[source].addLater(alarm.id, newest);
      });
    }
    return [...urgent];
  }

  /** Schedules a second evaluation of the alarms that `Evaluation.run` returned; it says why. */
  #requeue(ids: readonly string[]): void {
    const alarms = ids.flatMap((id) => this.#cache.get(id) ?? []);
    for (const alarm of alarms.filter(({ rule }) => sourceOf(rule) === "store"))
      this.#dueQueues.store.add(alarm.id);
  }

  /**
   * Queues the combination alarms that depend on the alarm `id`, after the API has set its state or
   * deleted it. When the evaluator changes a state, it updates them in the same transaction.
   */
  #queueCombinationsOf(id: string): void {
    for (const combination of this.#cache.dependents.combinationsOf(id))
      this.#dueQueues.store.add(combination.id);
  }

  async #drainDueQueue(source: Source, signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const startedAt = performance.now();
      const ids = this.#dueQueues[source].take(
        this.#context.clock(),
        LOW_PRIORITY_BATCH_SIZE[source],
      );
      if (ids.length === 0) return;
      await this.#cache.refresh();
      this.#requeue(await this.#evaluation.run(ids, "data", signal));
      await throttle(startedAt, LOW_PRIORITY_THROTTLE, signal);
    }
  }

  async #sweep(source: Source, signal: AbortSignal): Promise<void> {
    const { database, settings, clock } = this.#context;
    const interval = BigInt(settings.alarm.evaluation_interval) * SECOND;
    while (!signal.aborted) {
      const ids = await claimSweeps(database, {
        source,
        now: clock(),
        interval,
        limit: SWEEP_BATCH_SIZE[source],
      });
      if (ids.length === 0) return;
      await this.#cache.refresh();
      this.#requeue(await this.#evaluation.run(ids, "sweep", signal));
      // Alarms that became due meanwhile wait for the next poll, or the batches would be tiny.
      if (ids.length < SWEEP_BATCH_SIZE[source]) return;
    }
  }
}

/**
 * Checks whether a sample lies on the side of the threshold that contradicts the alarm's state. For
 * a sum, a count or an equality test, a sample on either side could change the state.
 */
function couldFlip({ state }: Alarm, rule: ThresholdRule, volume: number): boolean {
  const { statistic, comparison_operator } = rule;
  if (statistic === "sum" || statistic === "count") return true;
  if (comparison_operator === "eq" || comparison_operator === "ne") return true;
  return breaches(rule, volume) !== (state === "alarm");
}

function throttle(
  startedAt: number,
  { factor, maxMilliseconds }: typeof QUEUE_THROTTLE,
  signal: AbortSignal,
): Promise<void> {
  return sleep(Math.min((performance.now() - startedAt) * factor, maxMilliseconds), signal);
}
