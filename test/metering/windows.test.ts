import fc from "fast-check";
import { expect, test } from "vitest";
import { sampleFilterOf } from "../../src/alarms/sample-filter.ts";
import { groupByWindowShape, readWindows } from "../../src/metering/read/windows.ts";
import { formatInstant, MINUTE, parseInstant } from "../../src/model/instant.ts";
import { gauge, q } from "../support/http.ts";
import { useServer } from "../support/server.ts";

const server = useServer();
const START = parseInstant("2026-01-01T23:00:00");

test("windows read in groups agree with statistics read one by one", async () => {
  for (const meter of ["a", "b"]) {
    const sample = (n) =>
      gauge(meter, {
        counter_volume: (n * 37) % 101,
        resource_id: `vm-${n % 4}`,
        project_id: `p${n % 2}`,
        timestamp: formatInstant(START + BigInt(n) * MINUTE),
        resource_metadata: { size: n % 3, stack: `s${n % 5}`, up: n % 7 > 0 },
      });
    await server.store(Array.from({ length: 120 }, (_, n) => sample(n)));
  }
  await server.seal(START + 60n * MINUTE);

  const term = fc
    .record({
      op: fc.constantFrom("eq", "eq", "ne", "lt"),
      pair: fc.oneof(
        fc.nat(4).map((n) => ["resource", `vm-${n}`]),
        fc.nat(5).map((n) => ["metadata.stack", `s${n}`]),
        fc.nat(3).map((n) => ["metadata.size", `${n}`]),
        fc.constant(["metadata.up", "True"]),
      ),
    })
    .map(({ op, pair: [field, value] }) => ({ field, op, value }));
  const rules = fc.sample(
    fc.record({
      meter_name: fc.constantFrom("a", "b"),
      project: fc.constantFrom("p0", "p1"),
      query: fc.array(term, { maxLength: 2 }),
    }),
    150,
  );

  const range = { start: START + 10n * MINUTE, end: START + 100n * MINUTE };
  const windowOf = (rule) => ({
    filter: sampleFilterOf(rule, rule.project),
    range,
    period: 30n * MINUTE,
  });
  const sets = groupByWindowShape(rules, windowOf);
  expect(sets.length).toBeLessThan(rules.length / 2);
  for (const set of sets) {
    const found = await readWindows(server.database, set.map(windowOf));
    for (const [index, rule] of set.entries()) {
      const terms = [
        ["timestamp", "ge", formatInstant(range.start)],
        ["timestamp", "lt", formatInstant(range.end)],
        ["project", "eq", rule.project],
        ...rule.query.map(({ field, op, value }) => [field, op, value]),
      ];
      const { body } = await server.get(
        `/v2/meters/${rule.meter_name}/statistics?period=1800&${q(terms)}`,
      );
      expect(found[index]).toEqual(
        body.map(({ count, sum, min, max, avg }) => ({ count, sum, min, max, avg })),
      );
    }
  }
});
