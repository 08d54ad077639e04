/**
 * Checks the results of the kinds of query in docs/guides/recipes.md, on small data with known values.
 * test/docs/commands.test.ts runs that page's own commands.
 */
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { parseDimensions } from "../../src/query/dimensions.ts";
import { gauge, memberOf } from "../support/http.ts";
import { ingest } from "../support/pipelines.ts";
import { useServer } from "../support/server.ts";

const server = useServer();
const [RED, BLUE] = [{ headers: memberOf("red") }, { headers: memberOf("blue") }];
/** Paths are written unescaped, except for `%26`, which is an `&` inside a parameter's value. */
const get = async (path, identity = RED) =>
  (await server.get(encodeURI(path).replaceAll("%2526", "%26"), identity)).body;
const sample = (meter, resource_id, counter_volume, resource_metadata, hour = 0) =>
  gauge(meter, {
    resource_id,
    counter_volume,
    resource_metadata,
    project_id: "red",
    timestamp: `2026-01-01T0${hour}:00:00`,
  });

beforeAll(async () => {
  const flavors = [
    [0, "m1.tiny"],
    [1, "m1.tiny"],
    [2, "m1.tiny"],
    [2, "m1.large"],
    [6, "m1.large"],
  ];
  await server.store([
    ...flavors.map(([hour, flavor]) => sample("instance", "vm-1", 1, { flavor }, hour)),
    sample("instance", "vm-2", 1, { flavor: "m1.large" }),
  ]);
  await server.store(
    [
      ["p/xxx", 5, "xxx", 0],
      ["p/xxx", 7, "xxx", 1],
      ["q/xxx", 3, "xxx", 0],
      ["p/other", 100, "other", 0],
    ].map(([id, volume, container, hour]) =>
      sample("storage.containers.objects", id, volume, { container }, hour),
    ),
  );
  await server.store(
    [
      ["a", 10, "yyyy"],
      ["b", 30, "yyyy"],
      ["c", 95, "zzzz"],
    ].map(([id, volume, instance_type]) =>
      sample("cpu_util", id, volume, { instance_id: id, instance_type }),
    ),
  );
  const event = (project, event_type, trait) => ({
    message_id: project,
    event_type,
    generated: "2026-01-01",
    traits: [
      ["project_id", 1, project],
      ["user_id", 1, `${project}-user`],
      ["host", 1, `${project}-host`],
      trait,
    ],
  });
  await ingest(server, "events", [
    event("red", "a.b", ["size", 2, 1]),
    event("blue", "a.b", ["hidden", 1, "x"]),
  ]);
});

test("grouping by flavor gives the time in each flavor, for one instance or for all", async () => {
  expect(
    await get(
      "/v2/meters/instance?q[0].field=resource&q[0].value=vm-1&g[0]=metadata.flavor&c[0]=sum",
    ),
  ).toMatchObject([
    { groupby: { "metadata.flavor": "m1.large" }, duration: 4 * 3600, sum: 2 },
    { groupby: { "metadata.flavor": "m1.tiny" }, duration: 2 * 3600, sum: 3 },
  ]);
  const hourly = await get(
    "/v2/meters/instance?g[0]=metadata.flavor&g[1]=resource&c[0]=sum&period=3600",
  );
  expect(hourly).toHaveLength(6);
  expect(hourly).toEqual(
    await get(
      "/v2/meters/instance/statistics?groupby=metadata.flavor&groupby=resource&aggregate.func=sum&period=3600",
    ),
  );
});

test("dimensions and the aggregate last count the objects in containers of one name", async () => {
  const rows = await get(
    '/v2/meters/storage.containers.objects?dimensions=("container"="xxx")&g[0]=resource&c[0]=last',
  );
  expect(rows.map(({ aggregate }) => aggregate.last)).toEqual([7, 3]);
});

test("the v1 routes average the CPU use of a project's flavor or of a resource", async () => {
  const path =
    '/v1/projects/red/meters/cpu_util/volume/average?dimensions=("instance_type"="yyyy")';
  expect(await get(path)).toEqual({ volume: 20 });
  expect((await get(path, BLUE)).error_message.faultstring).toMatch("Not authorized");
  const ofResource = "/v1/resources/c/meters/cpu_util/volume/average";
  expect([
    await get(ofResource),
    await get(ofResource, BLUE),
    await get(`${ofResource}?end_timestamp=2026-01-01`),
  ]).toEqual([{ volume: 95 }, { volume: null }, { volume: null }]);
});

test("dimensions joined by | give the highest CPU use of several instances", async () => {
  expect(
    await get('/v2/meters/cpu_util?c[0]=max&dimensions=("instance_id"="a")|("instance_id"="b")'),
  ).toMatchObject([{ max: 30 }]);
});

test("dimensions narrow meters and samples, and & binds more tightly than |", async () => {
  const dimensions = 'dimensions="instance_id"="c" | "instance_type"="yyyy" %26 "instance_id"!="a"';
  for (const route of ["meters", "samples", "meters/cpu_util"]) {
    expect(
      (await get(`/v2/${route}?${dimensions}`)).map(({ resource_id }) => resource_id).sort(),
    ).toEqual(["b", "c"]);
  }
});

test("any text either parses as dimensions or is rejected with an error that names them", () => {
  const pieces = fc.array(fc.constantFrom("(", ")", "&", "|", "=", "!=", '"a"', '"', "\\", " "), {
    maxLength: 30,
  });
  fc.assert(
    fc.property(pieces, (parts) => {
      try {
        expect(parseDimensions(parts.join(""), { filter_values: 3, filter_depth: 3 }).kind).toMatch(
          /and|or|compare/,
        );
      } catch (error) {
        expect([error.kind, error.message.split(" ")[0]]).toEqual(["invalid", "dimensions"]);
      }
    }),
  );
});

test("the summary, hosts and traits show only the client's own project", async () => {
  expect((await get("/v2/meters/statistics")).map(({ meter, count }) => [meter, count])).toEqual([
    ["cpu_util", 3],
    ["instance", 6],
    ["storage.containers.objects", 4],
  ]);
  expect(await get("/v2/meters/statistics", BLUE)).toEqual([]);
  expect([await get("/v2/hosts"), await get("/v2/hosts", {})]).toEqual([
    ["red-host"],
    ["blue-host", "red-host"],
  ]);
  for (const path of ["/v2/events/traits", "/v2/events/a.b/traits/"]) {
    expect((await get(path)).map(({ name }) => name)).toEqual([
      "host",
      "project_id",
      "size",
      "user_id",
    ]);
    expect(await get(path, {})).toContainEqual({ name: "hidden", type: "string" });
  }
  expect(await get("/v2/events/other/traits")).toEqual([]);
});
