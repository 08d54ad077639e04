import { earliest, type Instant, latest } from "../../model/instant.ts";

/**
 * The ids of alarms that wait for a low-priority evaluation, without duplicates. The queue is kept
 * only in memory, because the next sweep makes up for anything that a restart loses.
 */
export class DueQueue {
  readonly #due = new Set<string>();
  /**
   * The alarms that become due at a future time. Each keeps its earliest and its latest requested
   * time, so that the first evaluation is not postponed and the last is not lost.
   */
  readonly #later = new Map<string, { first: Instant; last: Instant }>();

  add(id: string): void {
    this.#due.add(id);
  }

  addLater(id: string, at: Instant): void {
    const { first = at, last = at } = this.#later.get(id) ?? {};
    this.#later.set(id, { first: earliest(first, at), last: latest(last, at) });
  }

  /** Removes and returns up to `limit` due alarms, starting with those that have waited longest. */
  take(now: Instant, limit: number): string[] {
    for (const [id, { first, last }] of this.#later) {
      if (first > now) continue;
      this.#due.add(id);
      if (last > now) this.#later.set(id, { first: last, last });
      else this.#later.delete(id);
    }
    const ids: string[] = [];
    for (const id of this.#due) {
      if (ids.length === limit) break;
      ids.push(id);
      this.#due.delete(id);
    }
    return ids;
  }
}
