/** Compares random queries with a reference model, at every stage of sealing and expiry. */
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { expireSamples } from "../../src/metering/maintenance/expire.ts";
import { formatInstant, parseInstant } from "../../src/model/instant.ts";
import { difference } from "../conformance/replay.ts";
import { ADMIN, gauge, memberOf, q } from "../support/http.ts";
import { useServer } from "../support/server.ts";
import * as random from "./random-queries.ts";
import * as model from "./reference-model.ts";

const server = useServer();
const runs = fc.sample(fc.oneof(random.run, random.run, random.busyRun), 150);
let stored = [];
let arrivals = 0;

async function store(someRuns) {
  for (const run of someRuns) {
    const posted = run.map(({ meter, unit, volume, timestamp, metadata, ...ids }) =>
      gauge(meter, {
        ...ids,
        counter_unit: unit,
        counter_volume: volume,
        timestamp: formatInstant(timestamp),
        resource_metadata: metadata,
      }),
    );
    // An admin without a project or a user can store samples that have none.
    const response = await server.store(posted, { headers: { "x-roles": "admin" } });
    for (const [index, sample] of run.entries()) {
      stored.push({
        ...sample,
        type: "gauge",
        id: response[index].message_id,
        arrival: arrivals++,
      });
    }
  }
}

const STAGES = {
  "before sealing": () => store(runs.slice(0, 110)),
  "sealed up to the middle of a day": () => server.seal(parseInstant("2016-02-29T07:00:00")),
  async "all sealed"() {
    await server.seal();
    expect(await server.sql`select from chunks where hour_ends is not null`).not.toHaveLength(0);
  },
  // Many of the late samples belong to series and days that already have chunks.
  "with late samples": () => store([...runs.slice(110), ...runs.slice(0, 30)]),
  "with the late samples sealed": () => server.seal(),
  async "after expiry in the middle of a day"() {
    await store(runs.slice(30, 40));
    const cutoff = parseInstant("2016-02-28T07:00:00");
    const kept = stored.filter((sample) => sample.timestamp >= cutoff);
    expect(await expireSamples(server.database, cutoff)).toBe(stored.length - kept.length);
    stored = kept;
  },
};

const visibleTo = (project) => stored.filter((sample) => !project || sample.project_id === project);
const headersOf = (project) => (project ? memberOf(project) : ADMIN);

function expectSame(want, got) {
  expect(difference(want, got, "$", { unordered: ["$"], extraKeys: true })).toBeNull();
}

function lowerBoundOf(filter) {
  const bounds = filter.and.map((part) => (part[">"] ?? part[">="])?.timestamp).filter(Boolean);
  return bounds.map(parseInstant).sort((a, b) => (a < b ? 1 : -1))[0];
}

function toSimpleQuery(filter) {
  const words = { "=": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge" };
  const terms = filter.and.map((part) => {
    const [[operator, operand]] = Object.entries(part);
    const [[field, value]] = Object.entries(operand);
    return [
      field,
      words[operator],
      model.pythonText(value),
      typeof value === "string" ? "string" : "",
    ];
  });
  return q(terms);
}

describe.each(Object.keys(STAGES))("%s", (stage) => {
  beforeAll(STAGES[stage]);
  const options = { numRuns: 60, seed: fc.readConfigureGlobal().seed + stage.length };

  test("statistics match the reference model", async () => {
    let rows = 0;
    const anyQuery = fc
      .tuple(random.complexFilter, random.statisticsShape)
      .map(([filter, shape]) => ({ filter, ...shape }));
    const query = fc.oneof(anyQuery, anyQuery, anyQuery, random.hourlyQuery);
    const property = fc.asyncProperty(
      random.clientProject,
      query,
      async (project, { filter, ...shape }) => {
        const headers = headersOf(project);
        const { body } = await server.post(
          "/v2/query/statistics",
          { filter, ...shape },
          { headers },
        );
        const samples = model.matching(visibleTo(project), filter);
        expectSame(model.statistics(samples, { ...shape, lowerBound: lowerBoundOf(filter) }), body);
        const starts = body.map((row) => row.period_start);
        if (shape.period > 0) expect(starts).toEqual(starts.toSorted());
        rows += body.length;
      },
    );
    await fc.assert(property, { ...options, numRuns: 120 });
    expect(rows).toBeGreaterThan(500);
  });

  test("pages of samples match the reference model", async () => {
    const inputs = [random.clientProject, random.complexFilter, random.orderby];
    const property = fc.asyncProperty(
      ...inputs,
      fc.constantFrom(41, 150, 1500),
      async (project, filter, orderby, limit) => {
        const request = { body: { filter, orderby, limit }, headers: headersOf(project) };
        const pages = await server.pages("POST", "/v2/query/samples", request);
        const expected = model.ordered(model.matching(visibleTo(project), filter), orderby);
        expect(pages.flat().map((sample) => sample.id)).toEqual(
          expected.map((sample) => sample.id),
        );
        expect(pages.length).toBe(Math.max(1, Math.ceil(expected.length / limit)));
      },
    );
    await fc.assert(property, { ...options, numRuns: 30 });
  });

  test.each([
    ["meters", model.meters],
    ["resources", model.resources],
  ])("pages of %s match the reference model", async (list, expected) => {
    const property = fc.asyncProperty(
      random.clientProject,
      random.simpleFilter,
      async (project, filter) => {
        const path = `/v2/${list}?limit=${list === "meters" ? 5 : 2}&${toSimpleQuery(filter)}`;
        const pages = await server.pages("GET", path, { headers: headersOf(project) });
        expectSame(expected(visibleTo(project), filter), pages.flat());
      },
    );
    await fc.assert(property, options);
  });

  test("every tenth sample is found by its id", async () => {
    for (const sample of stored.filter(({ arrival }) => arrival % 10 === 0)) {
      const { body } = await server.get(`/v2/samples/${sample.id}`);
      expect(body).toMatchObject({
        volume: sample.volume,
        timestamp: formatInstant(sample.timestamp),
      });
    }
  });
});
