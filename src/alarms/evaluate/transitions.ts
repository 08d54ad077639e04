/** Collects the state transitions of one write, cascades them to combinations, and stores them. */
import type { Instant } from "../../model/instant.ts";
import { type AlarmNotification, notify } from "../actions/notify.ts";
import type { Alarm } from "../alarm.ts";
import { alarmEvent } from "../alarm-events.ts";
import { evaluateCombination } from "../decide/combination.ts";
import { type EvaluationResult, effectOf } from "../decide/result.ts";
import { openAt } from "../decide/time-constraints.ts";
import type { AlarmWrite } from "../store/alarm-writer.ts";
import { recordChanges } from "../store/history.ts";
import { saveStates } from "../store/rows.ts";
import { postponeSweeps } from "../store/schedule.ts";
import type { AlarmCache } from "./alarm-cache.ts";

export class Transitions {
  readonly #write: AlarmWrite;
  readonly #cache: AlarmCache;
  readonly #now: Instant;
  readonly #changed = new Map<string, Alarm>();
  readonly #notifications: AlarmNotification[] = [];

  /** @param cache must be refreshed inside the write, so that it stays exact until the commit */
  constructor(write: AlarmWrite, cache: AlarmCache, now: Instant) {
    this.#write = write;
    this.#cache = cache;
    this.#now = now;
  }

  /** Returns the alarm with the transitions that have been collected so far. */
  current(id: string): Alarm | undefined {
    return this.#changed.get(id) ?? this.#cache.get(id);
  }

  add(id: string, result: EvaluationResult, { mayRepeat }: { mayRepeat: boolean }): void {
    const before = this.current(id);
    const effect = before ? effectOf(before, result) : "none";
    if (!before || effect === "none" || (effect === "repeat" && !mayRepeat)) return;

    const at = this.#write.nextInstant();
    const isReminder = effect === "repeat" && before.rule.type !== "event";
    const alarm = isReminder
      ? before
      : {
          ...before,
          state: result.state,
          stateReason: result.reason,
          stateChangedAt: effect === "change" ? at : before.stateChangedAt,
          revision: this.#write.revision,
        };
    if (!isReminder) this.#changed.set(id, alarm);
    this.#notifications.push({ alarm, previous: before.state, result, at, isReminder });
  }

  /** Stores the transitions with their history and action calls, and counts the state changes. */
  async commit(): Promise<number> {
    const { transaction, publishEvents } = this.#write;
    this.#cascade();
    await notify(transaction, this.#notifications);
    if (this.#changed.size === 0) return 0;

    const recorded = this.#notifications.filter(({ isReminder }) => !isReminder);
    saveStates(transaction, [...this.#changed.values()]);
    transaction.defer(postponeSweeps([...this.#changed.keys()], this.#now));
    recordChanges(
      this.#write,
      recorded.map(({ alarm, at, result }) => ({
        type: "state transition",
        alarm,
        author: alarm,
        at,
        detail: { state: alarm.state, transition_reason: result.reason },
      })),
    );
    // A repeat publishes no event. Event alarms never leave `alarm` by themselves either, so they
    // cannot trigger each other in a loop.
    const events = recorded
      .filter(({ alarm, previous }) => alarm.state !== previous)
      .map(({ alarm, at, previous, result }) =>
        alarmEvent("state transition", alarm, at, { previous, reason: result.reason }),
      );
    await publishEvents(events, { isTransient: false });
    return events.length;
  }

  /** Evaluates each combination once, after its members, so that a cycle cannot loop forever. */
  #cascade(): void {
    const isOpen = openAt(this.#now);
    for (const { id, rule, timeConstraints } of combinationsAbove(this.#cache, [
      ...this.#changed.keys(),
    ])) {
      const isAffected =
        rule.type === "combination" && rule.alarm_ids.some((member) => this.#changed.has(member));
      if (!isAffected || !isOpen(timeConstraints)) continue;
      const alarm = this.current(id);
      if (alarm)
        this.add(
          id,
          evaluateCombination(
            rule,
            memberStates(alarm, (member) => this.current(member)),
          ),
          { mayRepeat: false },
        );
    }
  }
}

/** A member that an admin has moved out of the combination's project counts as deleted. */
export function memberStates({ scopeProjectId }: Alarm, find: (id: string) => Alarm | undefined) {
  return (id: string) => {
    const member = find(id);
    return scopeProjectId === null || member?.projectId === scopeProjectId
      ? member?.state
      : undefined;
  };
}

/** Returns all combinations that depend on these alarms, directly or not, in topological order. */
function combinationsAbove(cache: AlarmCache, ids: string[]): Alarm[] {
  const seen = new Set<string>();
  const finished: Alarm[] = [];
  // The depth-first search uses an explicit stack, as a long chain could overflow the call stack.
  const stack: { alarm?: Alarm; above: Alarm[] }[] = [
    { above: ids.flatMap((id) => cache.dependents.combinationsOf(id)) },
  ];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const next = top.above.pop();
    if (!next) {
      stack.pop();
      if (top.alarm) finished.push(top.alarm);
    } else if (!seen.has(next.id)) {
      seen.add(next.id);
      stack.push({ alarm: next, above: cache.dependents.combinationsOf(next.id) });
    }
  }
  return finished.reverse();
}
