/**
 * The `alarms` role: decides when each alarm is evaluated. A sample that could flip an alarm by
 * itself has it evaluated at once. Any other does so too, but within a small share of the time, so
 * that a flood of ordinary samples costs the writers little. Sweeps cover all the rest.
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

/** A set from the store is one statement, but each remote alarm is a call of its own. */
const SWEEP_BATCH_SIZE: Record<Source, number> = { store: 2500, gnocchi: 16, prometheus: 16 };
const LOW_PRIORITY_BATCH_SIZE: Record<Source, number> = { ...SWEEP_BATCH_SIZE, store: 250 };

/** How long each loop rests, as a multiple of the time for which it has just worked. */
const QUEUE_THROTTLE = { times: 4, mostMilliseconds: 100 };
const LOW_PRIORITY_THROTTLE = { times: 49, mostMilliseconds: 2000 };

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
      context.log.error({ err: error }, `Alarms cannot be evaluated: ${messageOf(error)}`);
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
    const began = performance.now();
    await Promise.all([this.#processSamples(signal), this.#processEventsAndEdits()]);
    for (const loop of this.#lowPriorityLoops) loop.wake();
    await throttle(began, QUEUE_THROTTLE, signal);
  }

  /** The news stays in its table until the urgent transitions are stored. */
  #processSamples(signal: AbortSignal): Promise<void> {
    return this.#context.database.transaction(async (transaction) => {
      const { news, revision } = await takeQueuedSamples(transaction);
      if (news.length === 0) return;
      await this.#cache.refresh(revision);
      this.#requeue(await this.#evaluation.run(this.#triage(news), "data", signal));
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

  /** Returns the urgent alarms, and puts the others on the agenda. */
  #triage(news: readonly QueuedSamples[]): string[] {
    const now = this.#context.clock();
    const urgent = new Set<string>();
    for (const samples of news) {
      // An agent's clock may be a little ahead. Its sample then enters the window later.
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

  #requeue(ids: readonly string[]): void {
    const alarms = ids.flatMap((id) => this.#cache.get(id) ?? []);
    for (const alarm of alarms.filter(({ rule }) => sourceOf(rule) === "store"))
      this.#dueQueues.store.add(alarm.id);
  }

  /** The evaluator carries its own transitions on at once. This covers those of callers. */
  #queueCombinationsOf(id: string): void {
    for (const combination of this.#cache.dependents.combinationsOf(id))
      this.#dueQueues.store.add(combination.id);
  }

  async #drainDueQueue(source: Source, signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const began = performance.now();
      const ids = this.#dueQueues[source].take(
        this.#context.clock(),
        LOW_PRIORITY_BATCH_SIZE[source],
      );
      if (ids.length === 0) return;
      await this.#cache.refresh();
      this.#requeue(await this.#evaluation.run(ids, "data", signal));
      await throttle(began, LOW_PRIORITY_THROTTLE, signal);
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
    }
  }
}

/** Whether the volume pulls the alarm away from its state. Of a sum or a count, it cannot tell. */
function couldFlip({ state }: Alarm, rule: ThresholdRule, volume: number): boolean {
  const { statistic, comparison_operator } = rule;
  if (statistic === "sum" || statistic === "count") return true;
  if (comparison_operator === "eq" || comparison_operator === "ne") return true;
  return breaches(rule, volume) !== (state === "alarm");
}

function throttle(
  began: number,
  { times, mostMilliseconds }: typeof QUEUE_THROTTLE,
  signal: AbortSignal,
): Promise<void> {
  return sleep(Math.min((performance.now() - began) * times, mostMilliseconds), signal);
}
