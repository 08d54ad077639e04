/** Compares searches by metadata with the reference model, whatever the state of the summaries. */
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { expireSamples, summarizeMetadata } from "../../src/metering/index.ts";
import { formatInstant, HOUR, parseInstant } from "../../src/model/instant.ts";
import { difference } from "../conformance/replay.ts";
import { gauge, q } from "../support/http.ts";
import { useServer } from "../support/server.ts";
import * as model from "./reference-model.ts";

const server = useServer();
const START = parseInstant("2016-02-01");
const HOURS = 96;

const VALUES = {
  name: fc.constantFrom("web", "db", "cache", "mail", "4"),
  cores: fc.constantFrom(2, 4, "4"),
  audit: fc.integer({ min: 0, max: HOURS }).map((hour) => `hour ${hour}`),
};

/** A resource is audited every hour. It has one metadata for some hours, and another for the rest. */
const life = fc.record({
  usual: fc.record({ name: VALUES.name, cores: VALUES.cores }, { requiredKeys: [] }),
  other: fc.record({ name: VALUES.name, cores: VALUES.cores }, { requiredKeys: [] }),
  otherFrom: fc.constantFrom(0, 20, 50, HOURS - 1, HOURS),
  otherHours: fc.constantFrom(1, 30, HOURS),
});

const samples = fc.sample(life, 12).flatMap(({ usual, other, otherFrom, otherHours }, index) =>
  Array.from({ length: HOURS }, (_, hour) => {
    const isOther = hour >= otherFrom && hour < otherFrom + otherHours;
    return {
      hour,
      meter: hour % 3 === 0 ? "memory" : "vcpus",
      resource_id: `vm-${String(index).padStart(2, "0")}`,
      project_id: "red",
      user_id: "ann",
      timestamp: START + BigInt(hour) * HOUR + BigInt(index),
      metadata: { ...(isOther ? other : usual), audit: `hour ${hour}` },
    };
  }),
);
let stored = [];

async function store(isWanted) {
  for (const meter of ["memory", "vcpus"])
    await storeBatch(samples.filter((sample) => sample.meter === meter && isWanted(sample.hour)));
}

async function storeBatch(batch) {
  const response = await server.store(
    batch.map(({ meter, timestamp, metadata, resource_id, project_id, user_id }) =>
      gauge(meter, {
        ...{ resource_id, project_id, user_id },
        timestamp: formatInstant(timestamp),
        resource_metadata: metadata,
      }),
    ),
  );
  stored.push(...batch.map((sample, index) => ({ ...sample, id: response[index].message_id })));
}

async function summarize() {
  expect(await summarizeMetadata(server.database)).toBeGreaterThan(0);
  expect(await summarizeMetadata(server.database)).toBe(0);
  const summaries = await server.sql`select * from metadata_summaries`;
  expect(summaries).toHaveLength(12);
  for (const { varying_paths, representative_ids } of summaries) {
    expect(varying_paths).toEqual(["audit"]);
    expect(representative_ids.length).toBeLessThanOrEqual(2);
  }
}

const STAGES = {
  "without summaries": () => store((hour) => hour >= 10 && hour < 45),
  "with summaries": summarize,
  "with earlier and later rows": () => store((hour) => hour < 10 || hour >= 45),
  async "with those sealed and summarized"() {
    await server.seal();
    await summarize();
  },
  async "after expiry"() {
    const cutoff = START + 60n * HOUR;
    await expireSamples(server.database, cutoff);
    stored = stored.filter(({ timestamp }) => timestamp >= cutoff);
    const representatives = await server.sql`
      select unnest(representative_ids) as id from metadata_summaries`;
    const remaining = await server.sql`select id from metadata`;
    expect(remaining).toEqual(expect.arrayContaining([...representatives]));
  },
};

const comparison = (...operators) =>
  fc
    .constantFrom(...Object.keys(VALUES))
    .chain((key) => fc.tuple(fc.constantFrom(...operators), fc.constant(key), VALUES[key]))
    .map(([operator, key, value]) => ({ [operator]: { [`metadata.${key}`]: value } }));

const anyComparison = comparison("=", "=", "!=", "<");
const condition = fc.oneof(
  anyComparison,
  fc.record({ not: anyComparison }),
  fc.record({ or: fc.tuple(anyComparison, anyComparison) }),
  fc.record({ or: fc.tuple(anyComparison, fc.constant({ "=": { resource_id: "vm-03" } })) }),
);

describe.each(Object.keys(STAGES))("%s", (stage) => {
  beforeAll(STAGES[stage]);

  test("the newest samples match the reference model", async () => {
    const conditions = fc.array(condition, { minLength: 1, maxLength: 2 });
    const property = fc.asyncProperty(conditions, async (parts) => {
      const filter = { and: [{ "!=": { meter: "none" } }, ...parts] };
      const { body } = await server.post("/v2/query/samples", { filter, limit: 200 });
      const expected = model.ordered(model.matching(stored, filter), []).slice(0, 200);
      expect(body.map(({ id }) => id)).toEqual(expected.map(({ id }) => id));
    });
    await fc.assert(property, { numRuns: 30 });
  });

  test("resources match the reference model", async () => {
    const conditions = fc.array(comparison("="), { minLength: 1, maxLength: 2 });
    const property = fc.asyncProperty(conditions, async (and) => {
      const terms = and.map((part) => {
        const [[field, value]] = Object.entries(part["="]);
        return [field, "eq", String(value), typeof value === "string" ? "string" : "integer"];
      });
      const pages = await server.pages("GET", `/v2/resources?limit=3&${q(terms)}`);
      const expected = model.resources(stored, { and });
      const options = { unordered: ["$"], extraKeys: true };
      expect(difference(expected, pages.flat(), "$", options)).toBeNull();
    });
    await fc.assert(property, { numRuns: 30 });
  });
});
