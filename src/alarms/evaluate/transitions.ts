/** Gathers the transitions of one entry of the ledger, carries them on to combinations, and stores them. */
import type { Instant } from "../../model/instant.ts";
import { type Notice, notify } from "../actions/notify.ts";
import type { Alarm } from "../alarm.ts";
import { alarmEvent } from "../alarm-events.ts";
import { judgeCombination } from "../decide/combination.ts";
import { openAt } from "../decide/time-constraints.ts";
import { effectOf, type Verdict } from "../decide/verdict.ts";
import { recordChanges } from "../store/history.ts";
import type { Entry } from "../store/ledger.ts";
import { saveStates } from "../store/rows.ts";
import { postponeSweeps } from "../store/schedule.ts";
import type { Mirror } from "./mirror.ts";

export class Transitions {
  readonly #entry: Entry;
  readonly #mirror: Mirror;
  readonly #now: Instant;
  readonly #changed = new Map<string, Alarm>();
  readonly #notices: Notice[] = [];

  /** @param mirror refreshed within the entry, so that it is exact until the commit */
  constructor(entry: Entry, mirror: Mirror, now: Instant) {
    this.#entry = entry;
    this.#mirror = mirror;
    this.#now = now;
  }

  /** The alarm with the changes that were gathered so far. */
  present(id: string): Alarm | undefined {
    return this.#changed.get(id) ?? this.#mirror.get(id);
  }

  add(id: string, verdict: Verdict, { mayRepeat }: { mayRepeat: boolean }): void {
    const before = this.present(id);
    const effect = before ? effectOf(before, verdict) : "none";
    if (!before || effect === "none" || (effect === "repeat" && !mayRepeat)) return;

    const at = this.#entry.nextInstant();
    const isReminder = effect === "repeat" && before.rule.type !== "event";
    const alarm = isReminder
      ? before
      : {
          ...before,
          state: verdict.state,
          stateReason: verdict.reason,
          stateChangedAt: effect === "change" ? at : before.stateChangedAt,
          revision: this.#entry.revision,
        };
    if (!isReminder) this.#changed.set(id, alarm);
    this.#notices.push({ alarm, previous: before.state, verdict, at, isReminder });
  }

  /** Then writes it all. Returns the number of changes of state. */
  async commit(): Promise<number> {
    const { transaction, announce } = this.#entry;
    this.#cascade();
    await notify(transaction, this.#notices);
    if (this.#changed.size === 0) return 0;

    const recorded = this.#notices.filter(({ isReminder }) => !isReminder);
    saveStates(transaction, [...this.#changed.values()]);
    transaction.defer(postponeSweeps([...this.#changed.keys()], this.#now));
    recordChanges(
      this.#entry,
      recorded.map(({ alarm, at, verdict }) => ({
        type: "state transition",
        alarm,
        caller: alarm,
        at,
        detail: { state: alarm.state, transition_reason: verdict.reason },
      })),
    );
    // A repeat is no event. As event alarms never go back by themselves, they cannot form a loop.
    const events = recorded
      .filter(({ alarm, previous }) => alarm.state !== previous)
      .map(({ alarm, at, previous, verdict }) =>
        alarmEvent("state transition", alarm, at, { previous, reason: verdict.reason }),
      );
    await announce(events, { isTransient: false });
    return events.length;
  }

  /** Judges each combination once, after its members. So a cycle cannot spin. */
  #cascade(): void {
    const isOpen = openAt(this.#now);
    for (const { id, rule, timeConstraints } of combinationsAbove(this.#mirror, [
      ...this.#changed.keys(),
    ])) {
      const isAffected =
        rule.type === "combination" && rule.alarm_ids.some((member) => this.#changed.has(member));
      if (!isAffected || !isOpen(timeConstraints)) continue;
      const alarm = this.present(id);
      if (alarm)
        this.add(
          id,
          judgeCombination(
            rule,
            memberStates(alarm, (member) => this.present(member)),
          ),
          { mayRepeat: false },
        );
    }
  }
}

/** A member that an admin has moved out of the combination's project counts as gone. */
export function memberStates({ scopeProjectId }: Alarm, find: (id: string) => Alarm | undefined) {
  return (id: string) => {
    const member = find(id);
    return scopeProjectId === null || member?.projectId === scopeProjectId
      ? member?.state
      : undefined;
  };
}

/** All combinations that rest on these alarms, each after those that it rests on. */
function combinationsAbove(mirror: Mirror, ids: string[]): Alarm[] {
  const seen = new Set<string>();
  const finished: Alarm[] = [];
  // Depth first, on a stack of its own, since a chain may be longer than the call stack is deep.
  const stack: { alarm?: Alarm; above: Alarm[] }[] = [
    { above: ids.flatMap((id) => mirror.dependents.combinationsOf(id)) },
  ];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const next = top.above.pop();
    if (!next) {
      stack.pop();
      if (top.alarm) finished.push(top.alarm);
    } else if (!seen.has(next.id)) {
      seen.add(next.id);
      stack.push({ alarm: next, above: mirror.dependents.combinationsOf(next.id) });
    }
  }
  return finished.reverse();
}
