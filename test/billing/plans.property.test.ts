import fc from "fast-check";
import { expect, test } from "vitest";
import { readBillingConfig } from "../../src/billing/files/config.ts";
import { Ratio } from "../../src/billing/rating/exact.ts";
import { parseMeasure } from "../../src/billing/rating/measures.ts";
import { parseUnit, unitOf } from "../../src/billing/rating/plan-units.ts";
import { Recorder } from "../../src/billing/records/recorder.ts";
import { addUp } from "../../src/billing/sums.ts";
import { rateTotals } from "../../src/billing/totals.ts";
import { rateUsage } from "../../src/billing/usage.ts";
import { parseInstant } from "../../src/model/instant.ts";
import { cinder, nova, report, timeAt } from "../support/lifetimes.ts";
import { planServer, sent } from "../support/plans.ts";

/** The hours reach from January into February, so that tiers restart within a range. */
const LAST_HOUR = 900;
const hour = fc.integer({ min: 1, max: LAST_HOUR * 7 - 1 }).map((sevenths) => sevenths / 7);
const ascending = (value, maxLength) =>
  fc.uniqueArray(value, { maxLength }).map((values) => values.toSorted((a, b) => a - b));

const rate = fc.nat(999).map((thousandths) => (thousandths / 1000).toFixed(3));
const flat = fc.record({ price: rate });
const tiered = fc
  .tuple(ascending(fc.integer({ min: 1, max: 600 }), 3), fc.array(rate, { minLength: 4 }))
  .map(([bounds, rates]) => ({
    tiers: [...bounds, undefined].map((up_to, index) => ({ up_to, price: rates[index] })),
  }));
const dated = (price) =>
  fc
    .tuple(ascending(hour, 2), fc.array(price, { minLength: 3, maxLength: 3 }))
    .map(([hours, prices]) =>
      [undefined, ...hours].map((from, index) => ({
        from: from && timeAt(from),
        ...prices[index],
      })),
    );
const anyPrices = dated(fc.oneof(flat, tiered));

const plans = fc.record({
  products: fc
    .tuple(anyPrices, anyPrices, anyPrices, anyPrices)
    .map(([instance, ssd, disk, traffic]) => [
      { name: "VM", meter: "instance", unit: "hour", prices: instance },
      {
        name: "SSD",
        meter: "volume.size",
        where: { "metadata.volume_type": "ssd" },
        unit: "GB-month",
        prices: ssd,
      },
      { name: "Disk", meter: "volume.size", unit: "GB-day", prices: disk },
      { name: "Traffic", meter: "network.outgoing.bytes", unit: "GB", prices: traffic },
    ]),
  fees: dated(flat).map((prices) => [{ name: "Support", unit: "month", prices }]),
});

const id = fc.constantFrom("a", "b");
const reports = fc.array(
  fc.oneof(
    fc
      .tuple(hour, fc.constantFrom("create.end", "delete.end"), id)
      .map(([at, action, id]) => nova(at, action, { id })),
    fc
      .tuple(hour, fc.record({ volume_type: fc.constantFrom("ssd", "hdd"), size: fc.nat(300) }))
      .map(([at, fields]) => cinder(at, "volume", "update.end", fields)),
    fc.tuple(hour, fc.nat(400), id).map(([at, gigabytes, id]) => sent(at, gigabytes, `nic-${id}`)),
  ),
  { minLength: 8, maxLength: 25 },
);

/** Returns the exact amount at each rate of each resource and product. */
function exactAmounts(ratedLines) {
  const amounts = {};
  for (const { line, amount } of ratedLines) {
    const key = `${line.resource} ${line.type} ${line.rate}`;
    amounts[key] = (amounts[key] ?? Ratio.ZERO).plus(amount).reduced();
  }
  return amounts;
}

test("the exact amounts of any split add up, with tiers, dated prices and fees", async () => {
  const server = await planServer();
  const { database, files } = server;
  const clock = () => parseInstant("2026-03-01");
  const source = { reader: database.reader(), recorder: new Recorder(database), clock };
  const rangeOf = (first, last) => ({
    start: parseInstant(timeAt(first)),
    end: parseInstant(timeAt(last)),
  });
  let runs = 0;

  await fc.assert(
    fc.asyncProperty(
      plans,
      reports,
      ascending(hour, 3),
      async ({ products, fees }, usage, cuts) => {
        const projectId = `project-${runs++}`;
        files.write(
          "artifice.conf",
          JSON.stringify({ products, customers: { [projectId]: { fees } } }),
        );
        const config = readBillingConfig(files.file, expect.unreachable);
        await report(server, usage, projectId);
        const rateRange = (range) => rateUsage(source, config, { projectId, range });

        const range = rangeOf(0, LAST_HOUR);
        const whole = await rateRange(range);
        const bounds = [0, ...cuts, LAST_HOUR];
        const parts = await Promise.all(
          bounds.slice(1).map((end, index) => rateRange(rangeOf(bounds[index], end))),
        );
        expect(exactAmounts(parts.flatMap(({ ratedLines }) => ratedLines))).toEqual(
          exactAmounts(whole.ratedLines),
        );
        const scope = { kind: "project", projectId };
        const daily = await rateTotals(source, config, { scope, range }, ["day"]);
        expect(daily.total).toBe(whole.usage.sums.subtotal);
      },
    ),
    { numRuns: 40 },
  );
}, 180_000);

test("the sums are those of whole cents, rounded half away from zero", () => {
  const cents = (min) => fc.array(fc.bigInt({ min, max: 10n ** 18n }), { maxLength: 5 });
  const print = (value) => new Ratio(value, 100n).toFixed(2);
  const sum = (values) => values.reduce((a, b) => a + b, 0n);
  const share = (value, tenths) => (value * tenths + (value < 0n ? -500n : 500n)) / 1000n;
  const tenths = fc.bigInt({ min: 0n, max: 1000n });
  fc.assert(
    fc.property(cents(0n), cents(-(10n ** 18n)), tenths, tenths, (costs, amounts, off, tax) => {
      const [discountRate, taxRate] = [off, tax].map((each) => `${each / 10n}.${each % 10n}%`);
      const sums = addUp(
        costs.map((cost) => ({ cost: print(cost) })),
        { currency: "EUR", discountRate, taxRate },
        amounts.map((amount) => ({ amount: print(amount) })),
      );
      const net = sum(costs) - share(sum(costs), off) + sum(amounts);
      expect([sums.net, sums.total]).toEqual([print(net), print(net + share(net, tax))]);
    }),
  );
});

test("a gauge's measure, written as a plan's unit, prices the same length of time", () => {
  const unit = fc.constantFrom("duration", "gigabytes", "vcpu", "floating-ip");
  const per = fc.constantFrom("", " per second", " per minute", " per hour", " per day");
  fc.assert(
    fc.property(unit, per, fc.integer({ min: 1, max: 200_000 }), (name, period, time_slice) => {
      const measure = parseMeasure(name + period);
      const written = parseUnit(unitOf(measure, "gauge", { time_slice }));
      expect(written.period * Number(written.multiple)).toBe(measure.period ?? time_slice * 1e6);
      expect(written.unit).toBe(name === "gigabytes" ? "GB" : measure.unit);
    }),
  );
});
