import { earliest, type Instant, latest } from "../../model/instant.ts";

/** Alarms that wait for an evaluation, each at most once. It lives in memory: sweeps back it up. */
export class DueQueue {
  readonly #due = new Set<string>();
  /** Of the times asked for, the first and the last are kept, so that neither is put off or lost. */
  readonly #later = new Map<string, { first: Instant; last: Instant }>();

  add(id: string): void {
    this.#due.add(id);
  }

  addLater(id: string, at: Instant): void {
    const { first = at, last = at } = this.#later.get(id) ?? {};
    this.#later.set(id, { first: earliest(first, at), last: latest(last, at) });
  }

  /** Those that have waited longest. */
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
