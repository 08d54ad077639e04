/** Queues the calls of an alarm's actions in the outbox. */
import { randomUUID } from "node:crypto";
import { enqueue, findBusyQueues, type Message } from "../../db/outbox/messages.ts";
import type { Transaction } from "../../db/transaction.ts";
import type { Instant } from "../../model/instant.ts";
import { stringifyJson } from "../../model/json.ts";
import { type Alarm, allActions, STATES, type State } from "../alarm.ts";
import type { EvaluationResult } from "../decide/result.ts";
import { type Delivery, recordDeliveries } from "../store/deliveries.ts";
import { targetOf } from "./action-url.ts";

/** The outbox message kinds for actions that an admin added, and for all other actions. */
export const TRUSTED_ACTION = "admin action";
export const TENANT_ACTION = "action";

export interface ActionAddress {
  action: string;
  trustId: string | undefined;
}

export interface AlarmNotification {
  /** The alarm in its new state. */
  alarm: Alarm;
  previous: State;
  result: EvaluationResult;
  at: Instant;
  /** A reminder repeats an unchanged state, so it is skipped while an earlier call is pending. */
  isReminder: boolean;
}

export async function notify(
  transaction: Transaction,
  notifications: readonly AlarmNotification[],
): Promise<void> {
  const calls = notifications.flatMap(callsOf);
  const reminders = calls.filter(({ isReminder }) => isReminder);
  const busy = await findBusyQueues(
    transaction,
    reminders.map(({ queue }) => queue),
  );
  const due = calls.filter(({ isReminder, queue }) => !isReminder || !busy.has(queue));
  enqueue(transaction, due);
  recordDeliveries(transaction, due);
}

function callsOf(notification: AlarmNotification): (AlarmNotification & Message & Delivery)[] {
  const { alarm, previous, result } = notification;
  const payload = stringifyJson({
    alarm_id: alarm.id,
    alarm_name: alarm.name,
    severity: alarm.severity,
    previous,
    current: alarm.state,
    reason: result.reason,
    reason_data: result.reasonData,
  });
  const queueNumbers = queueNumbersOf(alarm);
  return alarm.actions[alarm.state].map((action) => ({
    ...notification,
    id: randomUUID(),
    kind: alarm.trustedActions.includes(action) ? TRUSTED_ACTION : TENANT_ACTION,
    target: targetOf(action),
    sender: alarm.projectId,
    queue: `alarm ${alarm.id} ${targetOf(action)} #${queueNumbers.get(action)}`,
    action,
    address: JSON.stringify({
      action,
      trustId: alarm.trusts.find((trust) => trust.action === action)?.id,
    } satisfies ActionAddress),
    payload,
  }));
}

/**
 * Assigns each action to a numbered queue of its receiver. URLs for different states share a queue,
 * so that "scale down" cannot overtake "scale up". URLs for the same state get different queues, so
 * that a failing URL delays no other. For example, with the alarm actions /up and /page and the ok
 * action /down on one host, /up and /down use queue 1, and /page uses queue 2.
 */
function queueNumbersOf(alarm: Alarm): Map<string, number> {
  const queueNumbers = new Map<string, number>();
  const targets = new Map(allActions(alarm).map((action) => [action, targetOf(action)]));
  for (const [action, target] of targets) {
    const lists = STATES.map((state) => alarm.actions[state]).filter((list) =>
      list.includes(action),
    );
    const siblings = lists.flat().filter((other) => targets.get(other) === target);
    const taken = new Set(siblings.map((other) => queueNumbers.get(other)));
    let number = 1;
    while (taken.has(number)) number++;
    queueNumbers.set(action, number);
  }
  return queueNumbers;
}
