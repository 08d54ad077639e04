/** When a stream fires. It depends on the events' own times, and not on the order of their arrival. */
import type { Event } from "../../model/event.ts";
import { compareText } from "../../model/text-order.ts";
import type { Trigger } from "./trigger.ts";

export interface Step {
  /** Both in time order. */
  fired: Event[];
  waiting: Event[];
}

/** Past `mostEvents`, the oldest are dropped, but for those that the stream needs in order to close. */
export function addToStream(
  { firing }: Trigger,
  stream: readonly Event[],
  event: Event,
  mostEvents: number,
): Step {
  const events = [...stream, event].sort(
    (a, b) => Number(a.generated - b.generated) || compareText(a.id, b.id),
  );
  if (!firing) return { fired: events, waiting: [] };

  if ("closing" in firing) {
    const closers = firing.closing.map((matches) => events.find(({ type }) => matches(type)));
    if (closers.every(Boolean)) return { fired: events, waiting: [] };
    const surplus = events
      .filter((other) => !closers.includes(other))
      .slice(0, Math.max(0, events.length - mostEvents));
    return { fired: [], waiting: events.filter((other) => !surplus.includes(other)) };
  }

  const first = events.findIndex(({ generated }, index) => {
    const last = events[index + firing.count - 1];
    return last !== undefined && last.generated - generated <= firing.within;
  });
  if (first === -1) return { fired: [], waiting: events.slice(-mostEvents) };
  return { fired: events.splice(first, firing.count), waiting: events };
}
