/**
 * Keeps decoded timelines between questions, because reading and parsing them takes longer than
 * rating them. Each question asks Postgres for the current versions, so no result is ever stale.
 */
import { LRUCache } from "lru-cache";
import type { TimelineRuns } from "./read.ts";

/** These take about 50 MB. A month of 300 busy instances has a fifth as many at usual prices. */
const MAX_CACHED_RUNS = 100_000;

export class TimelineCache {
  readonly #entries = new LRUCache<number, { version: string; timeline: TimelineRuns }>({
    maxSize: MAX_CACHED_RUNS,
    sizeCalculation: ({ timeline }) => timeline.runs.length + 1,
  });

  get(id: number, version: string): TimelineRuns | undefined {
    const entry = this.#entries.get(id);
    return entry?.version === version ? entry.timeline : undefined;
  }

  set(id: number, version: string, timeline: TimelineRuns): void {
    this.#entries.set(id, { version, timeline });
  }
}
