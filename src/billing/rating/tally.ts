/** Adds up usage. This needs no prices, so usage without a price can be found and listed later. */
import type { FlatMetadata } from "../../model/metadata.ts";
import type { MeterType } from "../../model/sample.ts";
import type { Span } from "../lifetimes/lifetime.ts";
import { contains, type Interval, lengthOf, type Micros } from "../time.ts";
import { type Decimal, decimalOf, Ratio, scaleDecimal } from "./exact.ts";
import type { Periods } from "./periods.ts";

/** Everything that a price can depend on. */
export interface Subject {
  projectId: string;
  resourceId: string;
  meter: string;
  type: MeterType;
  unit: string;
  /** For `instance` this is the flavor, and otherwise the meter. */
  item: string;
  flavor: string | undefined;
  location: string;
  /** Only the paths that the prices match on. */
  metadata: FlatMetadata;
}

/** The usage of one subject within one period. */
export interface Tally {
  subject: Subject;
  resourceName: string | undefined;
  period: Interval;
  /** The time from the first usage to the last. */
  extent: Interval;
  /** For a gauge, the time for which it was billable. */
  held: Micros;
  /** For a gauge, volume × microseconds. For other meters, the sum of what was added. */
  total: Ratio;
  /** For a lifetime, what the tally consists of. */
  spans: TalliedSpan[];
}

export interface TalliedSpan extends Interval {
  volume: number;
  span: Span;
}

/** Collects the tallies of one resource and meter, which must be added in time order. */
export class TallySheet {
  readonly #periods: Periods;
  readonly #resourceName: string | undefined;
  readonly #tallies: Tally[] = [];

  constructor(periods: Periods, resourceName: string | undefined) {
    this.#periods = periods;
    this.#resourceName = resourceName;
  }

  /** Adds a gauge that kept one volume. */
  addHeld(subject: Subject, interval: Interval, volume: number, span?: Span): void {
    this.#periods.split(interval, (period, part) => {
      const time = lengthOf(part);
      const area = Ratio.of(scaleDecimal(decimalOf(volume), time));
      const tally = this.#add(subject, period, part, area);
      tally.held += time;
      if (span) tally.spans.push({ start: part.start, end: part.end, volume, span });
    });
  }

  /** Adds what a counter or a delta added at one time. */
  addAt(subject: Subject, time: Micros, quantity: Ratio): void {
    if (!contains(this.#periods.range, time)) return;
    this.#add(subject, this.#periods.at(time), { start: time, end: time + 1 }, quantity);
  }

  /** Adds the total of a run. If a cut divides the run, each side gets its share by time. */
  addSpread(subject: Subject, interval: Interval, total: Decimal): void {
    const whole = lengthOf(interval);
    this.#periods.split(interval, (period, part) => {
      const time = lengthOf(part);
      const share = time === whole ? Ratio.ONE : new Ratio(BigInt(time), BigInt(whole));
      const tally = this.#add(subject, period, part, Ratio.of(total).times(share));
      if (subject.type === "gauge") tally.held += time;
    });
  }

  used(): Tally[] {
    return this.#tallies.filter(({ held, total }) => held > 0 || !total.isZero);
  }

  #add(subject: Subject, period: Interval, part: Interval, quantity: Ratio): Tally {
    const last = this.#tallies.at(-1);
    if (last?.period.start === period.start && isSameSubject(last.subject, subject)) {
      last.total = last.total.plus(quantity);
      last.extent.end = Math.max(last.extent.end, part.end);
      return last;
    }
    const resourceName = this.#resourceName;
    const tally = {
      subject,
      resourceName,
      period,
      extent: part,
      held: 0,
      total: quantity,
      spans: [],
    };
    this.#tallies.push(tally);
    return tally;
  }
}

function isSameSubject(a: Subject, b: Subject): boolean {
  return (
    a.projectId === b.projectId &&
    a.unit === b.unit &&
    a.flavor === b.flavor &&
    a.location === b.location &&
    a.metadata === b.metadata
  );
}
