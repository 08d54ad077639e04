/** Checks tenant isolation on every route, so that a new route is covered without a new test. */
import { beforeAll, expect, test, vi } from "vitest";
import { ADMIN, gauge, memberOf } from "../support/http.ts";
import { operationsOf } from "../support/operations.ts";
import { examplePrices } from "../support/prices.ts";
import { EVENTUALLY } from "../support/receiver.ts";
import { useServer } from "../support/server.ts";

const server = useServer({ roles: ["api", "alarms", "housekeeper"], options: examplePrices() });

/** This text appears in the victim's data, and in none of the intruder's requests. */
const SECRET = "classified";
const VICTIM = "victim";
const INTRUDER = { headers: memberOf("intruder") };
const START = "compute.instance.create.start";

const alarmOfVictim = { project_id: VICTIM, type: "event", event_rule: { event_type: "other" } };

/** A route checks access only after it has validated the body, so each route needs a valid one. */
const VALID_BODIES = {
  "POST /v2/meters/{name}": [gauge("instance", { project_id: VICTIM })],
  "POST /v2/alarms": { ...alarmOfVictim, name: "planted" },
  "PUT /v2/alarms/{id}": { ...alarmOfVictim, name: "replaced" },
  "PUT /v2/alarms/{id}/state": "ok",
  "POST /v2/quotas": { project_id: VICTIM, quotas: [{ resource: "alarms", limit: 50 }] },
  "POST /v2/ingest/events": [],
  "POST /v2/ingest/samples": [],
  "POST /v2/ingest/notifications": [],
  "POST /v2/billing/invoices": { project_id: VICTIM, month: "2026-01" },
  "POST /v2/billing/adjustments": { project_id: VICTIM, amount: "-1", description: "planted" },
};

const WIDER_QUERIES = [{}, { all_tenants: true }, { filter: { "=": { project_id: VICTIM } } }];

function bodiesOf({ method, path, bodySchema }) {
  if (!bodySchema) return [undefined];
  const valid = VALID_BODIES[`${method} ${path}`];
  return valid ? [valid] : WIDER_QUERIES;
}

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

  operations.push(...(await operationsOf(server)));
});

/** Expands a path template with every combination of the victim's ids. */
function pathsOf(template) {
  if (!template.includes("{")) return [template];
  return victimIds.flatMap((id) => pathsOf(template.replace(/\{\w+\}/, id)));
}

/** Lists the query strings with which a client might request another project's data. */
function queryStringsOf({ parameters }) {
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

async function routesThatReturnTheSecret(options, isIncluded) {
  const routes = new Set();
  for (const operation of operations.filter(isIncluded)) {
    for (const path of pathsOf(operation.path))
      for (const search of queryStringsOf(operation))
        for (const body of bodiesOf(operation)) {
          const response = await server.request(operation.method, `${path}?${search}`, {
            ...options,
            body,
          });
          if (response.text.includes(SECRET)) routes.add(`${operation.method} ${operation.path}`);
        }
  }
  return [...routes];
}

function readVictimsData() {
  const paths = [
    "/v2/alarms",
    "/v2/meters/instance",
    "/v2/billing/invoices",
    "/v2/billing/adjustments",
    `/v2/quotas?project_id=${VICTIM}`,
  ];
  return Promise.all(
    paths.map(async (path) => {
      const { status, body } = await server.get(path);
      expect(status, path).toBe(200);
      return body;
    }),
  );
}

test("no route shows one tenant's data to another, or lets it be changed", async () => {
  const before = await readVictimsData();
  expect(await routesThatReturnTheSecret(INTRUDER, () => true)).toEqual([]);
  expect(await readVictimsData()).toEqual(before);

  const reads = ({ method, path }) => method === "GET" && !path.startsWith("/v1");
  expect((await routesThatReturnTheSecret({ headers: ADMIN }, reads)).length).toBeGreaterThan(20);
});

test("the first test gives each route a body that an admin could send", async () => {
  const neverValid = [];
  for (const operation of operations.filter(({ bodySchema }) => bodySchema)) {
    const statuses = [];
    for (const path of pathsOf(operation.path))
      for (const body of bodiesOf(operation))
        statuses.push((await server.request(operation.method, path, { body })).status);
    if (statuses.every((status) => [400, 404].includes(status)))
      neverValid.push(`${operation.method} ${operation.path}`);
  }
  // Signing in with a password needs Keystone, which this server does not have.
  expect(neverValid).toEqual(["POST /v2/auth/tokens"]);
});
