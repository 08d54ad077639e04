import { beforeAll, expect, test } from "vitest";
import { expireEvents } from "../../src/events/write.ts";
import { parseInstant } from "../../src/model/instant.ts";
import { memberOf, q } from "../support/http.ts";
import { ingest } from "../support/pipelines.ts";
import { serverForTest, useServer } from "../support/server.ts";

const server = useServer();
const event = (message_id, traits, fields) => ({
  message_id,
  event_type: "boot",
  generated: "2016-04-01T10:00:00",
  traits,
  ...fields,
});
const idsOf = (events) => events.map(({ message_id }) => message_id);

beforeAll(() =>
  ingest(server, "events", [
    event("a", [
      ["cores", 2, 2],
      ["load", 3, 0.5],
      ["host", 1, "alpha"],
      ["began", 4, "2016-04-01T09:00:00"],
    ]),
    event("b", [
      ["cores", 3, 2],
      ["host", 1, "beta"],
    ]),
    event("c", [["cores", 1, "2"]], { generated: "2016-04-01T09:59:59.999999" }),
    event("d", [
      ["project_id", 1, "red"],
      ["user_id", 1, "red-user"],
      ["host", 1, "alpha"],
    ]),
  ]),
);

test.each([
  [{ "=": { cores: 2 } }, ["a", "b"]],
  [{ "=": { "traits.cores": "2" } }, ["c"]],
  [{ "<": { load: 1 } }, ["a"]],
  [{ "=": { began: "2016-04-01T09:00:00" } }, ["a"]],
  [{ not: { "=": { host: "alpha" } } }, ["b"]],
  [{ or: [{ in: { host: ["beta", "gamma"] } }, { "=": { message_id: "c" } }] }, ["c", "b"]],
  [{ or: [{ "=~": { host: "^b" } }, { ">": { load: 0 } }] }, ["a", "b"]],
  [{ "<": { generated: "2016-04-01T10:00:00" } }, ["c"]],
])("the complex filter %j finds %j", async (filter, ids) => {
  expect(idsOf((await server.post("/v2/query/events", { filter })).body)).toEqual(ids);
});

test("pages neither skip nor repeat at equal times, in either direction", async () => {
  const everyone = q([["all_tenants", "eq", "True"]]);
  expect(idsOf((await server.pages("GET", `/v2/events?limit=1&${everyone}`)).flat())).toEqual([
    "c",
    "a",
    "b",
    "d",
  ]);
  const body = { orderby: [{ generated: "desc" }], limit: 1, all_tenants: true };
  expect(idsOf((await server.pages("POST", "/v2/query/events", { body })).flat())).toEqual([
    "a",
    "b",
    "d",
    "c",
  ]);
});

test("only an admin may see all tenants, and no filter reaches outside a member's events", async () => {
  const headers = memberOf("red");
  const everyone = q([["all_tenants", "eq", "1"]]);
  const filter = { or: [{ "=": { host: "alpha" } }, { not: { "=": { message_id: "" } } }] };
  expect(idsOf((await server.post("/v2/query/events", { filter }, { headers })).body)).toEqual([
    "d",
  ]);
  expect((await server.post("/v2/query/events", { all_tenants: true }, { headers })).status).toBe(
    403,
  );
  expect((await server.get(`/v2/events?${everyone}`, { headers })).status).toBe(403);
  expect((await server.get("/v2/events/d")).status).toBe(404);
  expect((await server.get(`/v2/events/d?${everyone}`)).status).toBe(200);
});

test("a name with several types is described and listed in each", async () => {
  const { body: described } = await server.get("/v2/event_types/boot/traits");
  expect(described.filter(({ name }) => name === "cores").map(({ type }) => type)).toEqual([
    "float",
    "integer",
    "string",
  ]);
  const { body: values } = await server.get("/v2/event_types/boot/traits/cores");
  expect(values.map(({ value }) => value).sort()).toEqual(["2", "2", "2.0"]);
});

test("raw and traits keep their types and digits", async () => {
  const raw = '{"b":[1.0,9007199254740993,null],"a":{"__proto__":"x"}}';
  const traits = '[["n",2,-9223372036854775808],["f",3,1e16],["odd",3,NaN],["__proto__",1,1.0]]';
  const rawBody = `{"message_id":"exact","event_type":"x","generated":"2017-01-01","traits":${traits},"raw":${raw}}`;
  const own = await serverForTest();
  expect((await own.request("POST", "/v2/ingest/events", { rawBody })).status).toBe(201);

  const { text, body } = await own.get("/v2/events/exact");
  expect(text).toContain(`"raw":${raw}`);
  expect(body.traits.map(({ value }) => value)).toEqual([
    "1.0",
    "1e+16",
    "-9223372036854775808",
    "nan",
  ]);
  expect(
    (await own.get(`/v2/events?${q([["n", "lt", "9".repeat(30), "integer"]])}`)).body,
  ).toHaveLength(1);
});

test.each([
  [event("x", [["cores", 2, "many"]]), '"cores" must be a 64-bit integer'],
  [event("x", [["cores", 2, 1e19]]), "64-bit"],
  [event("x", [["cores", 5, 1]]), "1 to 4"],
  [event("x", ["cores"]), "[name, type, value]"],
  [event("x", [], { generated: "soon" }), "generated"],
  [event(undefined, []), "message_id is required"],
  [event("x".repeat(5000), []), "message_id is longer"],
  [event("x", [["a", 1, "\0"]]), "NUL"],
  [event("x", [], { raw: JSON.parse(`${"[".repeat(500)}${"]".repeat(500)}`) }), "levels deep"],
  [5, "must be an object"],
])("bad event %# rejects its whole batch", async (bad, cause) => {
  const response = await server.post("/v2/ingest/events", [event("good", []), bad]);
  expect([response.status, response.message]).toEqual([400, expect.stringContaining(cause)]);
  expect((await server.get("/v2/events/good")).status).toBe(404);
});

test.each([
  [["start_timestamp", "eq", "2016-04-01"]],
  [["host", "eq", "yes", "boolean"]],
  [["all_tenants", "eq", "maybe"]],
])("the term %j is rejected with 400", async (term) => {
  const response = await server.get(`/v2/events?${q([term])}`);
  expect([response.status, response.message]).toEqual([400, expect.stringContaining(term[0])]);
});

test("expiry removes the events before the cutoff, and their types with them", async () => {
  const own = await serverForTest();
  const old = Array.from({ length: 6000 }, (_, n) => event(`old-${n}`, [], { event_type: "old" }));
  await ingest(own, "events", [...old, event("kept", [], { generated: "2016-04-02" })]);
  expect((await own.get("/v2/event_types")).body).toEqual(["boot", "old"]);
  expect(await expireEvents(own.database, parseInstant("2016-04-02"))).toBe(6000);
  expect((await own.get("/v2/event_types")).body).toEqual(["boot"]);
});
