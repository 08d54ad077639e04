/** One evaluation, from reading to the stored transitions. When it runs is the evaluator's matter. */
import { textTrait } from "../../model/event.ts";
import type { Alarm } from "../alarm.ts";
import { isAlarmEvent } from "../alarm-events.ts";
import { judgeCombination } from "../decide/combination.ts";
import { judgeEvent } from "../decide/event.ts";
import { openAt } from "../decide/time-constraints.ts";
import { effectOf } from "../decide/verdict.ts";
import type { Entry } from "../store/ledger.ts";
import { type EventNews, projectOf, takeEventNews } from "../store/news.ts";
import { markEvaluated } from "../store/schedule.ts";
import type { EvaluatorContext } from "./context.ts";
import { forEachAlarm, type Judged, judgeMeasuredAlarms } from "./judge.ts";
import type { Mirror } from "./mirror.ts";
import { memberStates, Transitions } from "./transitions.ts";

export type Cause = "sweep" | "data";

export class Evaluation {
  readonly #context: EvaluatorContext;
  readonly #mirror: Mirror;
  readonly #evaluations;
  readonly #transitions;

  constructor(context: EvaluatorContext, mirror: Mirror) {
    this.#context = context;
    this.#mirror = mirror;
    this.#evaluations = context.metrics.counter("alarm_evaluations_total", "Alarms evaluated.", [
      "cause",
    ]);
    this.#transitions = context.metrics.counter("alarm_transitions_total", "Changes of state.");
  }

  /**
   * Returns the alarms that deserve another look: those whose verdict came too late, and those
   * which changed, since another process may have judged newer data by the old state.
   */
  async run(ids: readonly string[], cause: Cause, signal: AbortSignal): Promise<string[]> {
    const context = this.#context;
    const now = context.clock();
    const isOpen = openAt(now);
    const enabled = ids
      .flatMap((id) => this.#mirror.get(id) ?? [])
      .filter((alarm) => alarm.enabled);
    const alarms = forEachAlarm(context, enabled, (alarm) =>
      isOpen(alarm.timeConstraints) ? [alarm] : [],
    );
    if (alarms.length === 0) return [];

    const judged = [
      ...this.#judgeCombinations(alarms, (id) => this.#mirror.get(id)),
      ...(await judgeMeasuredAlarms(context, alarms, now, signal)),
    ];
    const mayRepeat = cause === "sweep";
    const effective = judged.filter(
      ({ alarm, verdict }) =>
        effectOf(alarm, verdict) === "change" ||
        (mayRepeat && effectOf(alarm, verdict) === "repeat"),
    );
    if (effective.length > 0) {
      await this.#transact((transitions) => {
        const current = effective.filter(
          ({ alarm }) => this.#mirror.get(alarm.id)?.revision === alarm.revision,
        );
        for (const { alarm, verdict } of current) {
          // The members of a combination may have moved on meanwhile.
          const [again] = this.#judgeCombinations([alarm], (id) => transitions.present(id));
          transitions.add(alarm.id, again?.verdict ?? verdict, { mayRepeat });
        }
      });
    }
    await context.database.rows(
      markEvaluated(
        alarms.map(({ id }) => id),
        now,
      ),
    );
    this.#evaluations.inc({ cause }, alarms.length);
    return effective
      .filter(
        ({ alarm, verdict }) => alarm.rule.type !== "combination" && verdict.state !== alarm.state,
      )
      .map(({ alarm }) => alarm.id);
  }

  /** Takes events from the news, and fires their alarms in the same transaction. */
  runOnEvents(): Promise<void> {
    return this.#transact(async (transitions, { transaction }) => {
      const now = this.#context.clock();
      const evaluated = new Set<string>();
      for (const news of await takeEventNews(transaction)) {
        try {
          for (const id of this.#matchEvent(news, transitions)) evaluated.add(id);
        } catch (error) {
          this.#context.log.error({ err: error }, "An event cannot be evaluated");
        }
      }
      transaction.defer(markEvaluated([...evaluated], now));
    });
  }

  #matchEvent({ read, revision, at }: EventNews, transitions: Transitions): string[] {
    const event = read();
    const isOpen = openAt(at);
    const subject = isAlarmEvent(event) ? textTrait(event, "alarm_id") : undefined;
    const concerned = this.#mirror.dependents
      .eventAlarmsOf(projectOf(event) ?? "")
      .filter(({ id, firstRevision }) => firstRevision <= revision && id !== subject);
    return forEachAlarm(this.#context, concerned, ({ id, rule, timeConstraints }) => {
      if (rule.type !== "event" || !isOpen(timeConstraints)) return [];
      const verdict = judgeEvent(rule, event);
      if (verdict) transitions.add(id, verdict, { mayRepeat: true });
      this.#evaluations.inc({ cause: "event" });
      return [id];
    });
  }

  #judgeCombinations(alarms: readonly Alarm[], find: (id: string) => Alarm | undefined): Judged[] {
    return alarms.flatMap((alarm) =>
      alarm.rule.type === "combination"
        ? [{ alarm, verdict: judgeCombination(alarm.rule, memberStates(alarm, find)) }]
        : [],
    );
  }

  async #transact(
    gather: (transitions: Transitions, entry: Entry) => void | Promise<void>,
  ): Promise<void> {
    const count = await this.#context.ledger.enter(async (entry) => {
      await this.#mirror.refresh(entry.revision - 1n);
      const transitions = new Transitions(entry, this.#mirror, this.#context.clock());
      await gather(transitions, entry);
      return transitions.commit();
    });
    this.#transitions.inc(count);
  }
}
