import fc from "fast-check";
import { expect, test } from "vitest";
import {
  decimalOf,
  formatAmount,
  formatCost,
  formatDecimal,
  parseExact,
  Ratio,
} from "../../src/billing/rating/exact.ts";
import { parseMeasure } from "../../src/billing/rating/measures.ts";
import { Tallies } from "../../src/billing/rating/tally.ts";
import { UsagePartFinder } from "../../src/billing/rating/usage-parts.ts";
import { SECOND } from "../../src/model/instant.ts";

const RULES = { time_slice: 7, max_gap: 30, tracked_states: ["active"] };
const instant = fc.bigInt(0n, 200n).map((n) => n * SECOND);

const points = fc
  .array(
    fc.record({
      at: instant,
      volume: fc.oneof(
        fc.integer({ min: -2, max: 50 }),
        fc.double({ min: 0, max: 1e30, noNaN: true }),
      ),
      unit: fc.constantFrom("B", "KB"),
      attributes: fc.record({
        flavor: fc.constantFrom("a", "b"),
        location: fc.constantFrom(undefined, "x", "y"),
        state: fc.constantFrom(undefined, "active", "deleted"),
      }),
    }),
  )
  .map((list) => list.sort((a, b) => Number(a.at - b.at)));

/** Each line's exact amount, over all these ranges together. */
function amounts([meter, type, measure], samples, ...ranges) {
  const sums = {};
  for (const [start, end] of ranges) {
    const tallies = new Tallies();
    const finder = new UsagePartFinder(
      { resourceId: "r", meter, type },
      { start, end },
      RULES,
      (use) => tallies.add(use),
    );
    for (const point of samples) finder.add(point);
    finder.finish();
    for (const tally of tallies.used()) {
      const line = `${tally.location} ${tally.item}`;
      sums[line] = (sums[line] ?? Ratio.ZERO).plus(tally.amountIn(parseMeasure(measure), RULES));
    }
  }
  return sums;
}

test.each([
  [["instance", "gauge", "duration"]],
  [["disk", "gauge", "megabytes per day"]],
  [["nic", "cumulative", "gigabytes"]],
  [["nic", "delta", "bytes"]],
])("the exact amounts of adjacent ranges add up to the whole: %j", (kind) => {
  let lines = 0;
  fc.assert(
    fc.property(points, fc.tuple(instant, instant, instant), (samples, cuts) => {
      const [a, b, c] = cuts.sort((x, y) => Number(x - y));
      const whole = amounts(kind, samples, [a, c]);
      expect(amounts(kind, samples, [a, b], [b, c])).toEqual(whole);
      lines += Object.keys(whole).length;
    }),
    { numRuns: 300 },
  );
  expect(lines).toBeGreaterThan(100);
});

test("a counter that changes its unit goes on counting", () => {
  const samples = [
    [1000, "B"],
    [2, "KB"],
    [100, "B"],
  ].map(([volume, unit], n) => ({ at: BigInt(n), volume, unit, attributes: {} }));
  expect(
    formatAmount(amounts(["nic", "cumulative", "bytes"], samples, [0n, 9n])["default nic"]),
  ).toBe("1148");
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
  expect([formatCost(value), formatAmount(value)]).toEqual([cost, amount]);
});
