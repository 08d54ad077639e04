/** Cuts a billed range into the periods that are counted apart. */
import { contains, dayOf, type Interval, intersection, type Micros, monthOf } from "../time.ts";

/** A period never crosses the end of a month, because months differ in length and restart tiers. */
export class Periods {
  readonly range: Interval;
  readonly isDaily: boolean;
  /** The bounds of the range, and the further times at which it is cut. */
  readonly cuts: readonly Micros[];
  #latest: Interval = { start: 0, end: 0 };

  constructor(range: Interval, cuts: readonly Micros[] = [], isDaily = false) {
    this.range = range;
    this.isDaily = isDaily;
    this.cuts = [range.start, ...cuts.filter((cut) => contains(range, cut)), range.end];
  }

  /** @param time a time within the range */
  at(time: Micros): Interval {
    if (contains(this.#latest, time)) return this.#latest;
    const between = {
      start: Math.max(...this.cuts.filter((cut) => cut <= time)),
      end: Math.min(...this.cuts.filter((cut) => cut > time)),
    };
    this.#latest = intersection(between, this.isDaily ? dayOf(time) : monthOf(time));
    return this.#latest;
  }

  /** Calls back with each period that overlaps the interval, and with the overlap. */
  split(interval: Interval, visit: (period: Interval, part: Interval) => void): void {
    const { start, end } = intersection(interval, this.range);
    for (let time = start; time < end; ) {
      const period = this.at(time);
      visit(period, { start: time, end: Math.min(period.end, end) });
      time = period.end;
    }
  }

  /** Tells whether the samples from `first` to `last` fall on both sides of a cut. */
  separates(first: Micros, last: Micros): boolean {
    if (last < this.range.start || first >= this.range.end) return false;
    return first < this.range.start || last >= this.at(first).end;
  }
}
