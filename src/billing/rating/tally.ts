/** Adds up uses. It needs no prices, so what has none can be found and listed afterwards. */
import { invalid, quote } from "../../model/errors.ts";
import { SECOND } from "../../model/instant.ts";
import type { MeterType } from "../../model/sample.ts";
import { DecimalSum, decimalOf, Ratio } from "./exact.ts";
import { conversionFactor, type Measure } from "./measures.ts";
import type { RatingRules, UsagePart } from "./usage-parts.ts";

export interface LineKey {
  location: string;
  resource: string;
  item: string;
}

/** The uses of one line that have one type and unit. */
export class Tally implements LineKey {
  readonly location: string;
  readonly resource: string;
  readonly item: string;
  readonly type: MeterType;
  readonly unit: string;
  /** In microseconds. */
  #held = 0n;
  /** Volume × held time for a gauge, else what was added. */
  readonly #sum = new DecimalSum();
  /** What is to be taken off for earlier readings that had another unit. */
  #otherBases = Ratio.ZERO;

  constructor({ timeline, location, item, point }: UsagePart) {
    this.location = location;
    this.resource = timeline.resourceId;
    this.item = item;
    this.type = timeline.type;
    this.unit = point.unit;
  }

  accepts({ timeline, location, item, point }: UsagePart): boolean {
    const isSameLine =
      location === this.location && item === this.item && timeline.resourceId === this.resource;
    return isSameLine && timeline.type === this.type && point.unit === this.unit;
  }

  add({ point, held, base }: UsagePart): void {
    const time = held && held.end - held.start;
    this.#held += time ?? 0n;
    this.#sum.add(decimalOf(point.volume), time ?? 1n);
    if (base?.unit === this.unit) this.#sum.add(decimalOf(base.volume), -1n);
    else if (base) {
      const converted = Ratio.of(decimalOf(base.volume)).times(
        conversionFactor(base.unit, this.unit) ?? Ratio.ZERO,
      );
      this.#otherBases = this.#otherBases.plus(converted.times(new Ratio(-1n)));
    }
  }

  get isUsed(): boolean {
    return this.#held > 0n || !this.#total().isZero;
  }

  /** Refuses a measure that does not fit. */
  amountIn(measure: Measure, rules: RatingRules): Ratio {
    if (this.type !== "gauge" && (!measure.unit || measure.period)) {
      throw invalid(
        `a ${this.type} meter cannot be measured in ${quote(measure.text)}; use a unit alone`,
      );
    }
    const period = new Ratio(measure.period ?? BigInt(rules.time_slice) * SECOND);
    if (!measure.unit) return new Ratio(this.#held).dividedBy(period);

    const factor = conversionFactor(this.unit, measure.unit);
    if (!factor)
      throw invalid(`its unit ${quote(this.unit)} does not convert to ${quote(measure.text)}`);
    const quantity = this.#total().times(factor);
    return this.type === "gauge" ? quantity.dividedBy(period) : quantity;
  }

  #total(): Ratio {
    return this.#sum.total().plus(this.#otherBases);
  }
}

export class Tallies {
  readonly #byKey = new Map<string, Tally>();
  /** Nearly every use belongs where the one before it did. */
  #last: Tally | undefined;

  add(use: UsagePart): void {
    if (!this.#last?.accepts(use)) {
      const { timeline, location, item, point } = use;
      const key = [location, timeline.resourceId, item, timeline.type, point.unit].join("\0");
      this.#last = this.#byKey.get(key) ?? new Tally(use);
      this.#byKey.set(key, this.#last);
    }
    this.#last.add(use);
  }

  used(): Tally[] {
    return [...this.#byKey.values()].filter((tally) => tally.isUsed);
  }
}
