/**
 * The `alarms` role: decides when each alarm is evaluated. A sample that could flip an alarm by
 * itself has it evaluated at once. Any other does so too, but within a small share of the time, so
 * that a flood of ordinary samples costs the writers little. Sweeps cover all the rest.
 */
import { messageOf } from "../../model/errors.ts";
import { MINUTE, SECOND } from "../../model/instant.ts";
import { pause, type Repeating, type Running, repeat } from "../../platform/timers.ts";
import type { Alarm } from "../alarm.ts";
import { breaches } from "../decide/threshold.ts";
import { SOURCES, type Source, sourceOf, type ThresholdRule } from "../rules.ts";
import { hasNews, type MeterNews, NEWS_CHANNEL, takeSampleNews } from "../store/news.ts";
import { claimSweeps } from "../store/schedule.ts";
import { Agenda } from "./agenda.ts";
import type { EvaluatorContext } from "./context.ts";
import { Evaluation } from "./evaluation.ts";
import { Mirror } from "./mirror.ts";

/** A set from the store is one statement, but each remote alarm is a call of its own. */
const SWEPT_AT_ONCE: Record<Source, number> = { store: 2500, gnocchi: 16, prometheus: 16 };
const UNHURRIED_AT_ONCE: Record<Source, number> = { ...SWEPT_AT_ONCE, store: 250 };

/** How long each loop rests, as a multiple of the time for which it has just worked. */
const REST_AFTER_NEWS = { times: 4, mostMilliseconds: 100 };
const REST_AFTER_UNHURRIED = { times: 49, mostMilliseconds: 2000 };

export async function startEvaluator(context: EvaluatorContext): Promise<Running> {
  const evaluator = new Evaluator(context);
  const listening = await context.database.listen(NEWS_CHANNEL, () => evaluator.wake());
  return { stop: () => listening.stop().then(() => evaluator.stop()) };
}

class Evaluator {
  readonly #context: EvaluatorContext;
  readonly #mirror: Mirror;
  readonly #evaluation: Evaluation;
  readonly #agendas: Record<Source, Agenda> = {
    store: new Agenda(),
    gnocchi: new Agenda(),
    prometheus: new Agenda(),
  };
  readonly #reading: Repeating;
  readonly #unhurried: Repeating[];
  readonly #sweeping: Repeating[];

  constructor(context: EvaluatorContext) {
    this.#context = context;
    this.#mirror = new Mirror(context.database, (id) => this.#followMember(id));
    this.#evaluation = new Evaluation(context, this.#mirror);
    const complain = (error: unknown) =>
      context.log.error({ err: error }, `Alarms cannot be evaluated: ${messageOf(error)}`);
    const look = Math.min(1, context.settings.alarm.evaluation_interval / 10);
    this.#reading = repeat(1, (signal) => this.#readNews(signal), complain);
    this.#unhurried = SOURCES.map((source) =>
      repeat(0.25, (signal) => this.#workOff(source, signal), complain),
    );
    this.#sweeping = SOURCES.map((source) =>
      repeat(look, (signal) => this.#sweep(source, signal), complain),
    );
  }

  wake(): void {
    this.#reading.wake();
  }

  async stop(): Promise<void> {
    await Promise.all(
      [this.#reading, ...this.#unhurried, ...this.#sweeping].map((loop) => loop.stop()),
    );
  }

  async #readNews(signal: AbortSignal): Promise<void> {
    const began = performance.now();
    await Promise.all([this.#readSampleNews(signal), this.#readOtherNews()]);
    for (const loop of this.#unhurried) loop.wake();
    await rest(began, REST_AFTER_NEWS, signal);
  }

  /** The news stays in its table until the urgent transitions are stored. */
  #readSampleNews(signal: AbortSignal): Promise<void> {
    return this.#context.database.transaction(async (transaction) => {
      const { news, revision } = await takeSampleNews(transaction);
      if (news.length === 0) return;
      await this.#mirror.refresh(revision);
      this.#lookAgain(await this.#evaluation.run(this.#sort(news), "data", signal));
      this.wake();
    });
  }

  async #readOtherNews(): Promise<void> {
    const [hasEvents] = await Promise.all([
      hasNews(this.#context.database, "event"),
      this.#mirror.refresh(),
    ]);
    if (!hasEvents) return;
    await this.#evaluation.runOnEvents();
    this.wake();
  }

  /** Returns the urgent alarms, and puts the others on the agenda. */
  #sort(news: readonly MeterNews[]): string[] {
    const now = this.#context.clock();
    const urgent = new Set<string>();
    for (const meterNews of news) {
      // An agent's clock may be a little ahead. Its sample then enters the window later.
      const newest = BigInt(meterNews.newest);
      const entersLater = newest > now && newest < now + MINUTE;
      this.#mirror.dependents.visitReaders(meterNews, ({ alarm, rule, source }, volume) => {
        if (source === "store" && couldFlip(alarm, rule, volume)) urgent.add(alarm.id);
        else this.#agendas[source].add(alarm.id);
        if (entersLater) this.#agendas[source].addLater(alarm.id, newest);
      });
    }
    return [...urgent];
  }

  #lookAgain(ids: readonly string[]): void {
    const alarms = ids.flatMap((id) => this.#mirror.get(id) ?? []);
    for (const alarm of alarms.filter(({ rule }) => sourceOf(rule) === "store"))
      this.#agendas.store.add(alarm.id);
  }

  /** The evaluator carries its own transitions on at once. This covers those of callers. */
  #followMember(id: string): void {
    for (const combination of this.#mirror.dependents.combinationsOf(id))
      this.#agendas.store.add(combination.id);
  }

  async #workOff(source: Source, signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const began = performance.now();
      const ids = this.#agendas[source].take(this.#context.clock(), UNHURRIED_AT_ONCE[source]);
      if (ids.length === 0) return;
      await this.#mirror.refresh();
      this.#lookAgain(await this.#evaluation.run(ids, "data", signal));
      await rest(began, REST_AFTER_UNHURRIED, signal);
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
        most: SWEPT_AT_ONCE[source],
      });
      if (ids.length === 0) return;
      await this.#mirror.refresh();
      this.#lookAgain(await this.#evaluation.run(ids, "sweep", signal));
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

function rest(
  began: number,
  { times, mostMilliseconds }: typeof REST_AFTER_NEWS,
  signal: AbortSignal,
): Promise<void> {
  return pause(Math.min((performance.now() - began) * times, mostMilliseconds), signal);
}
