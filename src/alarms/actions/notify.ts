/** Puts the calls of an alarm's actions into the outbox. */
import { randomUUID } from "node:crypto";
import { enqueue, findBusyQueues, type Message } from "../../db/outbox/messages.ts";
import type { Transaction } from "../../db/transaction.ts";
import type { Instant } from "../../model/instant.ts";
import { stringifyJson } from "../../model/json.ts";
import { type Alarm, allActions, STATES, type State } from "../alarm.ts";
import type { Verdict } from "../decide/verdict.ts";
import { type Delivery, recordDeliveries } from "../store/deliveries.ts";
import { targetOf } from "./action-url.ts";

/** The kinds of message: the actions that an admin wrote, and all others. */
export const TRUSTED_ACTION = "admin action";
export const TENANT_ACTION = "action";

export interface ActionAddress {
  action: string;
  trustId: string | undefined;
}

export interface Notice {
  /** In its new state. */
  alarm: Alarm;
  previous: State;
  verdict: Verdict;
  at: Instant;
  /** It only says again what was said before, so it need not pile up behind a call that waits. */
  isReminder: boolean;
}

export async function notify(transaction: Transaction, notices: readonly Notice[]): Promise<void> {
  const calls = notices.flatMap(callsOf);
  const reminders = calls.filter(({ isReminder }) => isReminder);
  const busy = await findBusyQueues(
    transaction,
    reminders.map(({ queue }) => queue),
  );
  const due = calls.filter(({ isReminder, queue }) => !isReminder || !busy.has(queue));
  enqueue(transaction, due);
  recordDeliveries(transaction, due);
}

function callsOf(notice: Notice): (Notice & Message & Delivery)[] {
  const { alarm, previous, verdict } = notice;
  const payload = stringifyJson({
    alarm_id: alarm.id,
    alarm_name: alarm.name,
    severity: alarm.severity,
    previous,
    current: alarm.state,
    reason: verdict.reason,
    reason_data: verdict.reasonData,
  });
  const lanes = lanesOf(alarm);
  return alarm.actions[alarm.state].map((action) => ({
    ...notice,
    id: randomUUID(),
    kind: alarm.trustedActions.includes(action) ? TRUSTED_ACTION : TENANT_ACTION,
    target: targetOf(action),
    sender: alarm.projectId,
    queue: `alarm ${alarm.id} ${targetOf(action)} #${lanes.get(action)}`,
    action,
    address: JSON.stringify({
      action,
      trustId: alarm.trusts.find((trust) => trust.action === action)?.id,
    } satisfies ActionAddress),
    payload,
  }));
}

/**
 * A receiver's URLs for different states share a queue, so that "scale down" cannot overtake
 * "scale up". URLs for the same state never do, so that one which fails holds up no other.
 */
function lanesOf(alarm: Alarm): Map<string, number> {
  const lanes = new Map<string, number>();
  const targets = new Map(allActions(alarm).map((action) => [action, targetOf(action)]));
  for (const [action, target] of targets) {
    const lists = STATES.map((state) => alarm.actions[state]).filter((list) =>
      list.includes(action),
    );
    const rivals = lists.flat().filter((other) => targets.get(other) === target);
    const taken = new Set(rivals.map((other) => lanes.get(other)));
    let lane = 1;
    while (taken.has(lane)) lane++;
    lanes.set(action, lane);
  }
  return lanes;
}
