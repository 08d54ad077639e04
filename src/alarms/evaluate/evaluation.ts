/** Evaluates a batch of alarms and stores their transitions. evaluator.ts decides when to do so. */
import { textTrait } from "../../model/event.ts";
import type { Alarm } from "../alarm.ts";
import { isAlarmEvent } from "../alarm-events.ts";
import { evaluateCombination } from "../decide/combination.ts";
import { evaluateEvent } from "../decide/event.ts";
import { effectOf } from "../decide/result.ts";
import { openAt } from "../decide/time-constraints.ts";
import type { AlarmWrite } from "../store/alarm-writer.ts";
import { projectOf, type QueuedEvent, takeQueuedEvents } from "../store/evaluation-queue.ts";
import { markEvaluated } from "../store/schedule.ts";
import type { AlarmCache } from "./alarm-cache.ts";
import type { EvaluatorContext } from "./context.ts";
import { type EvaluatedAlarm, evaluateMeasuredAlarms, forEachAlarm } from "./measured-alarms.ts";
import { memberStates, Transitions } from "./transitions.ts";

export type Cause = "sweep" | "data";

export class Evaluation {
  readonly #context: EvaluatorContext;
  readonly #cache: AlarmCache;
  readonly #evaluationCounter;
  readonly #transitionCounter;

  constructor(context: EvaluatorContext, cache: AlarmCache) {
    this.#context = context;
    this.#cache = cache;
    this.#evaluationCounter = context.metrics.counter(
      "alarm_evaluations_total",
      "Alarms evaluated.",
      ["cause"],
    );
    this.#transitionCounter = context.metrics.counter(
      "alarm_transitions_total",
      "Alarm state transitions.",
    );
  }

  /**
   * Returns the ids of the alarms whose result differed from their state, which should be evaluated
   * again. Either the result was discarded because the alarm had changed meanwhile, or it was
   * stored, and another process may have compared newer data with the old state.
   */
  async run(ids: readonly string[], cause: Cause, signal: AbortSignal): Promise<string[]> {
    const context = this.#context;
    const now = context.clock();
    const isOpen = openAt(now);
    const enabled = ids.flatMap((id) => this.#cache.get(id) ?? []).filter((alarm) => alarm.enabled);
    const alarms = forEachAlarm(context, enabled, (alarm) =>
      isOpen(alarm.timeConstraints) ? [alarm] : [],
    );
    if (alarms.length === 0) return [];

    const evaluated = [
      ...this.#evaluateCombinations(alarms, (id) => this.#cache.get(id)),
      ...(await evaluateMeasuredAlarms(context, alarms, now, signal)),
    ];
    const mayRepeat = cause === "sweep";
    const effective = evaluated.filter(
      ({ alarm, result }) =>
        effectOf(alarm, result) === "change" || (mayRepeat && effectOf(alarm, result) === "repeat"),
    );
    if (effective.length > 0) {
      await this.#transact((transitions) => {
        // A result is discarded if its alarm was changed while the data was being read.
        const current = effective.filter(
          ({ alarm }) => this.#cache.get(alarm.id)?.revision === alarm.revision,
        );
        for (const { alarm, result } of current) {
          // The members of a combination may have changed state before the lock was taken.
          const [latest] = this.#evaluateCombinations([alarm], (id) => transitions.current(id));
          transitions.add(alarm.id, latest?.result ?? result, { mayRepeat });
        }
      });
    }
    await context.database.rows(
      markEvaluated(
        alarms.map(({ id }) => id),
        now,
      ),
    );
    this.#evaluationCounter.inc({ cause }, alarms.length);
    return effective
      .filter(
        ({ alarm, result }) => alarm.rule.type !== "combination" && result.state !== alarm.state,
      )
      .map(({ alarm }) => alarm.id);
  }

  /** Takes events from the evaluation queue, and fires their alarms in the same transaction. */
  runOnEvents(): Promise<void> {
    return this.#transact(async (transitions, { transaction }) => {
      const now = this.#context.clock();
      const evaluated = new Set<string>();
      for (const queued of await takeQueuedEvents(transaction)) {
        try {
          for (const id of this.#matchEvent(queued, transitions)) evaluated.add(id);
        } catch (error) {
          this.#context.log.error({ err: error }, "Cannot evaluate alarms for an event");
        }
      }
      transaction.defer(markEvaluated([...evaluated], now));
    });
  }

  #matchEvent({ read, revision, at }: QueuedEvent, transitions: Transitions): string[] {
    const event = read();
    const isOpen = openAt(at);
    const subject = isAlarmEvent(event) ? textTrait(event, "alarm_id") : undefined;
    const candidates = this.#cache.dependents
      .eventAlarmsOf(projectOf(event) ?? "")
      .filter(({ id, firstRevision }) => firstRevision <= revision && id !== subject);
    return forEachAlarm(this.#context, candidates, ({ id, rule, timeConstraints }) => {
      if (rule.type !== "event" || !isOpen(timeConstraints)) return [];
      const result = evaluateEvent(rule, event);
      if (result) transitions.add(id, result, { mayRepeat: true });
      this.#evaluationCounter.inc({ cause: "event" });
      return [id];
    });
  }

  #evaluateCombinations(
    alarms: readonly Alarm[],
    find: (id: string) => Alarm | undefined,
  ): EvaluatedAlarm[] {
    return alarms.flatMap((alarm) =>
      alarm.rule.type === "combination"
        ? [{ alarm, result: evaluateCombination(alarm.rule, memberStates(alarm, find)) }]
        : [],
    );
  }

  /** Runs `collect` under the alarm write lock, with an up-to-date cache, and stores the result. */
  async #transact(
    collect: (transitions: Transitions, write: AlarmWrite) => void | Promise<void>,
  ): Promise<void> {
    const count = await this.#context.alarmWriter.write(async (write) => {
      await this.#cache.refresh(write.revision - 1n);
      const transitions = new Transitions(write, this.#cache, this.#context.clock());
      await collect(transitions, write);
      return transitions.commit();
    });
    this.#transitionCounter.inc(count);
  }
}
