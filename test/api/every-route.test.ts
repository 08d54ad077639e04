/** Walks the table of routes, so that a new one is covered without a new test. */
import fc from "fast-check";
import { beforeAll, expect, test, vi } from "vitest";
import { ADMIN, gauge, memberOf } from "../support/http.ts";
import { examplePrices } from "../support/prices.ts";
import { EVENTUALLY } from "../support/receiver.ts";
import { useServer } from "../support/server.ts";

const server = useServer({ roles: ["api", "alarms", "housekeeper"], options: examplePrices() });

/** In the victim's data, and in no request of the intruder's. */
const SECRET = "classified";
const VICTIM = "victim";
const INTRUDER = { headers: memberOf("intruder") };
const START = "compute.instance.create.start";

const operations = [];
const victimIds = [VICTIM, "vm-1", "instance", "event-1", START, "host"];

beforeAll(async () => {
  const owners = { project_id: VICTIM, user_id: SECRET };
  const resource_metadata = { status: "active", region: SECRET, host: SECRET };
  const taken = { ...owners, resource_metadata, timestamp: "2026-01-05T00:00:00" };
  const [sample] = await server.store([gauge("instance", taken)]);
  await server.store([gauge(SECRET, { ...taken, counter_unit: SECRET })]);
  const rule = {
    type: "event",
    event_rule: { event_type: START },
    alarm_actions: [`log://${SECRET}`],
  };
  const alarm = await server.post("/v2/alarms", { ...owners, ...rule, name: SECRET });
  const traits = {
    ...owners,
    host: SECRET,
    [SECRET]: "x",
    request_id: SECRET,
    instance_id: "vm-1",
  };
  await server.post("/v2/ingest/events", {
    message_id: "event-1",
    event_type: START,
    generated: new Date().toISOString(),
    traits: Object.entries(traits).map(([name, value]) => [name, 1, value]),
  });
  const invoice = await server.post("/v2/billing/invoices", {
    project_id: VICTIM,
    month: "2026-01",
  });
  victimIds.push(sample.message_id, alarm.body.alarm_id, invoice.body.id);
  for (const path of ["/v2/streams", `/v2/alarms/${alarm.body.alarm_id}/deliveries`])
    await vi.waitFor(
      async () => expect((await server.get(path)).text).toContain(SECRET),
      EVENTUALLY,
    );

  const { paths } = (await server.get("/v2/openapi.json")).body;
  for (const [path, methods] of Object.entries(paths))
    for (const [method, operation] of Object.entries(methods))
      operations.push({ method: method.toUpperCase(), path, ...operation });
});

const bodySchemaOf = ({ requestBody }) => requestBody?.content["application/json"].schema;

/** The path with each of the victim's ids in each of its places. */
function pathsOf(template) {
  if (!template.includes("{")) return [template];
  return victimIds.flatMap((id) => pathsOf(template.replace(/\{\w+\}/, id)));
}

/** The ways in which a caller might ask for more than its own. */
function searchesOf({ parameters }) {
  const names = parameters.map(({ name }) => name);
  const line = { resource: "vm-1", item: "instance", month: "2026-01" };
  const needed = Object.fromEntries(Object.entries(line).filter(([name]) => names.includes(name)));
  const wider = [
    {},
    { project_id: VICTIM },
    { "q.field": "project_id", "q.value": VICTIM },
    { "q.field": "all_tenants", "q.value": "true" },
    { "q.field": "all_projects", "q.value": "true" },
    { groupby: "user_id" },
    { groupby: "location" },
  ];
  return wider
    .filter((search) => Object.keys(search).every((name) => names.includes(name)))
    .map((search) => new URLSearchParams({ ...needed, ...search }));
}

async function routesThatShowTheSecret(options, wanted) {
  const showing = new Set();
  for (const operation of operations.filter(wanted)) {
    const bodies = bodySchemaOf(operation)
      ? [{}, { all_tenants: true }, { filter: { "=": { project_id: VICTIM } } }, "ok"]
      : [undefined];
    for (const path of pathsOf(operation.path))
      for (const search of searchesOf(operation))
        for (const body of bodies) {
          const answer = await server.request(operation.method, `${path}?${search}`, {
            ...options,
            body,
          });
          if (answer.text.includes(SECRET)) showing.add(`${operation.method} ${operation.path}`);
        }
  }
  return [...showing];
}

test("no route shows one tenant's data to another, or lets it be changed", async () => {
  const holdings = () =>
    Promise.all(
      ["/v2/billing/invoices", "/v2/alarms"].map(async (path) =>
        (await server.get(path)).body.map(({ state, timestamp }) => ({ state, timestamp })),
      ),
    );
  const before = await holdings();
  expect(await routesThatShowTheSecret(INTRUDER, () => true)).toEqual([]);
  expect(await holdings()).toEqual(before);

  const reads = ({ method, path }) => method === "GET" && !path.startsWith("/v1");
  expect((await routesThatShowTheSecret({ headers: ADMIN }, reads)).length).toBeGreaterThan(20);
});

const WORDS = fc.constantFrom(
  ...["", " ", "\0", "\ud800", "é", "'", "%", "(", "__proto__", "constructor", "x".repeat(3000)],
  ...["0", "-1", "60", "1e999", "NaN", "9".repeat(30), "true", "None", "[]", '{"=":{}}'],
  ...["2026-01", "2026-01-05T00:00:00", "0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59.999999"],
  ...["eq", "ge", "integer", "datetime", "avg", "percentile", "instance", "vm-1", VICTIM],
  ...["timestamp", "resource_id", "search_offset", "message_id", "metadata.host", "metadata."],
);
const SCALARS = fc.oneof(WORDS, fc.constantFrom(0, -1, 1, 0.5, 2 ** 31, 1e300, true, null));

/** Mostly of the right shape, so that it gets past the schema. */
function valuesOf(schema) {
  if (schema.enum) return fc.constantFrom(...schema.enum);
  if (schema.items) return fc.array(valuesOf(schema.items), { minLength: 1, maxLength: 2 });
  if (!schema.properties) {
    const isText = [schema.type].flat().every((type) => type === "string" || type === "null");
    return isText ? WORDS : fc.oneof(SCALARS, fc.dictionary(WORDS, SCALARS, { maxKeys: 2 }));
  }
  return someOf(schema.properties, schema.required ?? []);
}

function someOf(schemas, required) {
  const fields = Object.entries(schemas).map(([name, schema]) => {
    const value = valuesOf(schema);
    const rarely = fc.oneof({ arbitrary: fc.constant(undefined), weight: 3 }, value);
    return [name, required.includes(name) ? value : rarely];
  });
  return fc.record(Object.fromEntries(fields));
}

test("no route answers 500 to values made from its schema", async () => {
  const escaped = (value) =>
    encodeURIComponent((typeof value === "string" ? value : JSON.stringify(value)).toWellFormed());
  for (const operation of operations) {
    const inQuery = operation.parameters.filter((parameter) => parameter.in === "query");
    const bodySchema = bodySchemaOf(operation);
    const requests = fc.record({
      id: fc.oneof(WORDS, fc.constantFrom(...victimIds)),
      search: someOf(Object.fromEntries(inQuery.map(({ name, schema }) => [name, schema])), []),
      body: bodySchema ? valuesOf(bodySchema) : fc.constant(undefined),
    });
    const isAnswered = fc.asyncProperty(requests, async ({ id, search, body }) => {
      const pairs = Object.entries(search).flatMap(([name, values]) =>
        [values ?? []].flat().map((value) => `${name}=${escaped(value)}`),
      );
      const target = `${operation.path.replace(/\{\w+\}/g, escaped(id))}?${pairs.join("&")}`;
      const { status } = await server.request(operation.method, target, { body });
      expect(status, `${operation.method} ${target.slice(0, 300)}`).toBeLessThan(500);
    });
    await fc.assert(isAnswered, {
      numRuns: inQuery.length > 0 || bodySchema ? 40 : 10,
      endOnFailure: true,
    });
  }
});
