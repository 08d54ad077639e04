/** Decides when a stream fires, from the events' timestamps rather than their order of arrival. */
import type { Event } from "../../model/event.ts";
import { compareText } from "../../model/text-order.ts";
import type { Trigger } from "./trigger.ts";

export interface Step {
  /** Both lists are in time order. */
  fired: Event[];
  waiting: Event[];
}

/**
 * Adds an event, and returns the events that fire and those that keep waiting. Beyond `maxEvents`,
 * the oldest events are dropped, except those that the stream needs in order to fire.
 */
export function addToStream(
  { firing }: Trigger,
  stream: readonly Event[],
  event: Event,
  maxEvents: number,
): Step {
  const events = [...stream, event].sort(
    (a, b) => Number(a.generated - b.generated) || compareText(a.id, b.id),
  );
  if (!firing) return { fired: events, waiting: [] };

  if ("requiredTypes" in firing) {
    const matched = firing.requiredTypes.map((matches) => events.find(({ type }) => matches(type)));
    if (matched.every(Boolean)) return { fired: events, waiting: [] };
    const surplus = events
      .filter((other) => !matched.includes(other))
      .slice(0, Math.max(0, events.length - maxEvents));
    return { fired: [], waiting: events.filter((other) => !surplus.includes(other)) };
  }

  const first = events.findIndex(({ generated }, index) => {
    const last = events[index + firing.count - 1];
    return last !== undefined && last.generated - generated <= firing.within;
  });
  if (first === -1) return { fired: [], waiting: events.slice(-maxEvents) };
  return { fired: events.splice(first, firing.count), waiting: events };
}
