import fc from "fast-check";
import { expect, test } from "vitest";
import { amountOfPart } from "../../src/billing/explain/from-samples.ts";
import { UsagePartFinder } from "../../src/billing/explain/usage-parts.ts";
import {
  decimalOf,
  formatAmount,
  formatDecimal,
  parseExact,
  Ratio,
} from "../../src/billing/rating/exact.ts";
import { amountOf, parseMeasure } from "../../src/billing/rating/measures.ts";
import { Periods } from "../../src/billing/rating/periods.ts";
import { tallyMeter } from "../../src/billing/rating/tally-meter.ts";
import { SECOND_MICROS, toTimeRange } from "../../src/billing/time.ts";

const RULES = { time_slice: 7, max_gap: 30, tracked_states: ["active"] };

/** The times lie around the end of January 1970, so that some ranges cover two months. */
const time = fc.integer({ min: -100, max: 100 }).map((n) => (31 * 86_400 + n) * SECOND_MICROS);

const samples = fc
  .array(
    fc.record({
      at: time,
      volume: fc.oneof(fc.nat(50), fc.double({ min: 0, max: 1e30, noNaN: true })),
      unit: fc.constantFrom("B", "KB"),
      location: fc.constantFrom(undefined, "x", "y"),
      state: fc.constantFrom(undefined, "active", "deleted"),
    }),
  )
  .map((list) => list.sort((a, b) => a.at - b.at));

function add(sums, location, amount) {
  if (!amount.isZero) sums[location] = (sums[location] ?? Ratio.ZERO).plus(amount).reduced();
}

/** Returns each location's exact amount over all these ranges together. */
function amounts([type, measure], list, ...ranges) {
  const runs = list.map(({ at, volume, unit, location, state }) => ({
    ...{ first: at, last: at, longestGap: 0, firstVolume: volume, lastVolume: volume },
    ...{ unit, state, labels: { region: location } },
  }));
  const sums = {};
  for (const [start, end] of ranges) {
    const context = {
      periods: new Periods({ start, end }),
      maxGap: RULES.max_gap * SECOND_MICROS,
      metadataPaths: new Map(),
      report: () => {},
    };
    for (const { subject, held, total, period } of tallyMeter(
      { meter: "m", type, runs },
      context,
    )) {
      const usage = { ...subject, held, total, at: period.start };
      add(sums, subject.location, amountOf(usage, parseMeasure(measure), RULES));
    }
  }
  return sums;
}

/** Returns the same amounts from the parts that explain a line. */
function explainedAmounts([type, measure], list, [start, end]) {
  const sums = {};
  const finder = new UsagePartFinder(
    { meter: "m", type },
    toTimeRange({ start, end }),
    RULES,
    (part) => add(sums, part.location, amountOfPart(part, parseMeasure(measure), RULES)),
  );
  for (const { at, volume, unit, ...attributes } of list)
    finder.add({ at: BigInt(at), volume, unit, attributes });
  finder.finish();
  return sums;
}

test.each([
  [["gauge", "duration"]],
  [["gauge", "megabytes per day"]],
  [["gauge", "megabytes per month"]],
  [["cumulative", "gigabytes"]],
  [["delta", "bytes"]],
])(
  "the exact amounts of adjacent ranges, and of a line's parts, add up to the whole: %j",
  (kind) => {
    let lines = 0;
    fc.assert(
      fc.property(samples, fc.tuple(time, time, time), (list, cuts) => {
        const [a, b, c] = cuts.sort((x, y) => x - y);
        const whole = amounts(kind, list, [a, c]);
        expect(amounts(kind, list, [a, b], [b, c])).toEqual(whole);
        expect(explainedAmounts(kind, list, [a, c])).toEqual(whole);
        lines += Object.keys(whole).length;
      }),
      { numRuns: 300 },
    );
    expect(lines).toBeGreaterThan(100);
  },
);

test("a counter that changes its unit goes on counting", () => {
  const readings = [
    [1000, "B"],
    [2, "KB"],
    [100, "B"],
  ].map(([volume, unit], at) => ({ at, volume, unit }));
  expect(formatAmount(amounts(["cumulative", "bytes"], readings, [0, 9]).default)).toBe("1148");
});

test("a volume's decimal reads back as the same double", () => {
  fc.assert(
    fc.property(
      fc.double({ min: 0, noNaN: true, noDefaultInfinity: true }),
      (volume) => Number(formatDecimal(decimalOf(volume))) === volume,
    ),
  );
});

test.each([
  ["1.005", "1.01", "1.005"],
  ["0.0049999999", "0.00", "0.005"],
  ["0.0000004", "0.00", "0"],
  ["1e21", "1000000000000000000000.00", "1000000000000000000000"],
])("%s is the cost %s and the amount %s", (text, cost, amount) => {
  const value = Ratio.of(parseExact(text));
  expect([value.toFixed(2), formatAmount(value)]).toEqual([cost, amount]);
});
