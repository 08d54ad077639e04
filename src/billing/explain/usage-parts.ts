/**
 * Turns the raw samples of one timeline into usage parts: the spans for which a gauge held, and the
 * increments of other meters. It knows nothing of lifetimes, as release 0.1.0 did not.
 */
import type { Point, Timeline } from "../../metering/index.ts";
import { earliest, type Instant, latest, SECOND, type TimeRange } from "../../model/instant.ts";
import { INSTANCE } from "../lifetimes/kinds.ts";
import { DEFAULT_LOCATION } from "../metadata.ts";
import type { RatingRules } from "../rating/rules.ts";
import { growthOf } from "../rating/tally-meter.ts";
import type { RatingAttributes } from "./attributes.ts";

export type RatedPoint = Point<RatingAttributes>;

export interface UsagePart {
  timeline: Timeline;
  location: string;
  item: string;
  point: RatedPoint;
  /** For a gauge: the part of the range for which the sample held. */
  held?: TimeRange;
  /** For a counter that did not restart: the sample that this one grew from. */
  base?: RatedPoint | undefined;
}

const DELETED_STATES = ["deleted", "deleting"];

export class UsagePartFinder {
  readonly #timeline: Timeline;
  readonly #range: TimeRange;
  readonly #trackedStates: string[];
  readonly #maxGap: bigint;
  readonly #onPart: (part: UsagePart) => void;
  #previous: RatedPoint | undefined;
  #location = DEFAULT_LOCATION;

  constructor(
    timeline: Timeline,
    range: TimeRange,
    rules: RatingRules,
    onPart: (part: UsagePart) => void,
  ) {
    this.#timeline = timeline;
    this.#range = range;
    this.#trackedStates = rules.tracked_states;
    this.#maxGap = BigInt(rules.max_gap) * SECOND;
    this.#onPart = onPart;
  }

  /** Samples must come in the total order. Those before the range give a volume and a location. */
  add(point: RatedPoint): void {
    if (point.volume < 0 || point.at >= this.#range.end) return;
    const { type } = this.#timeline;
    const previous = this.#previous;
    if (type === "gauge") this.#holdUntil(point.at);
    this.#previous = point;
    this.#location = point.attributes.location ?? this.#location;

    if (point.at < this.#range.start) return;
    if (type === "delta") this.#emit(point, undefined, undefined);
    if (type === "cumulative" && previous)
      this.#emit(point, undefined, growthOf(previous, point).restarted ? undefined : previous);
  }

  finish(): void {
    if (this.#timeline.type === "gauge") this.#holdUntil(this.#range.end);
  }

  #holdUntil(next: Instant): void {
    const point = this.#previous;
    if (!point || !this.#isLive(point.attributes)) return;
    const held = {
      start: latest(point.at, this.#range.start),
      end: earliest(next, point.at + this.#maxGap),
    };
    if (held.start < held.end) this.#emit(point, held, undefined);
  }

  #isLive({ state }: RatingAttributes): boolean {
    if (state === undefined) return true;
    return this.#timeline.meter === INSTANCE
      ? this.#trackedStates.includes(state)
      : !DELETED_STATES.includes(state);
  }

  #emit(point: RatedPoint, held: TimeRange | undefined, base: RatedPoint | undefined): void {
    const timeline = this.#timeline;
    const item =
      timeline.meter === INSTANCE ? (point.attributes.flavor ?? INSTANCE) : timeline.meter;
    this.#onPart({ timeline, location: this.#location, item, point, held, base });
  }
}
