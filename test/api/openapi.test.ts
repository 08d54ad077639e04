/** Holds the document against the routes, and against a real answer of each. */
import { Ajv2020 } from "ajv/dist/2020.js";
import { expect, test } from "vitest";
import { OPERATIONS } from "../../src/api/openapi/operations.ts";
import { gauge } from "../support/http.ts";
import { examplePrices } from "../support/prices.ts";
import { serverForTest } from "../support/server.ts";

const MONTH = { project_id: "ops", month: "2026-01" };
const LINE = { resource: "vm-1", item: "instance" };
const TAKEN = { timestamp: "2026-01-05T00:00:00", resource_metadata: { status: "active" } };
const ALARM = {
  name: "a",
  type: "event",
  event_rule: { event_type: "x" },
  alarm_actions: ["log://"],
};
const TRAITS = { host: "h", request_id: "r", instance_id: "vm-1" };
const EVENT_TYPE = "compute.instance.create.start";

const event = (type) => ({
  message_id: type,
  event_type: type,
  generated: new Date().toISOString(),
  traits: Object.entries({ ...TRAITS, project_id: "ops" }).map(([name, value]) => [name, 1, value]),
});

/** The writes that give every list an item, in their order. */
const FIRST = {
  "POST /v2/meters/{name}": () => [gauge("instance", TAKEN)],
  "POST /v2/alarms": () => ALARM,
  "POST /v2/ingest/events": () => [event("x"), event(EVENT_TYPE)],
  "POST /v2/billing/invoices": () => MONTH,
};

const BODIES = {
  "PUT /v2/alarms/{id}": ALARM,
  "PUT /v2/alarms/{id}/state": "ok",
  "POST /v2/quotas": { project_id: "ops", quotas: [{ resource: "alarms", limit: 5 }] },
  "POST /v2/ingest/samples": [],
  "POST /v2/ingest/notifications": [],
};

const SEARCHES = {
  "/v2/billing/usage": MONTH,
  "/v2/billing/usage/explanation": { ...MONTH, ...LINE },
  "/v2/billing/invoices/{id}/explanation": LINE,
};

test("every operation is a route, and answers as the document says", async () => {
  const server = await serverForTest({
    roles: ["api", "alarms", "housekeeper"],
    options: examplePrices(),
  });
  const document = (await server.get("/v2/openapi.json")).body;
  const described = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );
  expect(described.toSorted()).toEqual(Object.keys(OPERATIONS).toSorted());

  const ajv = new Ajv2020({ strict: false });
  const mistakes = (described, value) => {
    const { schema } = described.content["application/json"];
    return ajv.validate({ ...schema, components: document.components }, value) ? [] : ajv.errors;
  };
  const ids = { resources: "vm-1", projects: "ops", events: "x" };

  async function ask(key, body = BODIES[key]) {
    const [method, template] = key.split(" ");
    const { responses, requestBody } = document.paths[template][method.toLowerCase()];
    const path = template
      .replace(/(\w+)\/\{id\}/, (_, kind) => `${kind}/${ids[kind]}`)
      .replace("traits/{name}", "traits/host")
      .replace("{name}", "instance")
      .replace("{type}", EVENT_TYPE)
      .replace("{project}", "ops");
    const answer = await server.request(
      method,
      `${path}?${new URLSearchParams(SEARCHES[template])}`,
      { body },
    );
    if (body) expect(mistakes(requestBody, body), key).toEqual([]);
    // A password needs Keystone, so here that route shows the form of a refusal.
    const response = key === "POST /v2/auth/tokens" ? responses.default : responses[answer.status];
    expect(response, `${key}: ${answer.text}`).toBeDefined();
    if (response.content) expect(mistakes(response, answer.body), key).toEqual([]);
    return answer.body;
  }

  const made = [];
  for (const [key, body] of Object.entries(FIRST)) made.push(await ask(key, body()));
  Object.assign(ids, {
    samples: made[0][0].message_id,
    alarms: made[1].alarm_id,
    invoices: made[3].id,
  });

  const rank = (key) => (key.startsWith("DELETE") ? 2 : Number(key.endsWith("/void")));
  const others = described.filter((key) => !FIRST[key]).sort((a, b) => rank(a) - rank(b));
  for (const key of others) {
    // Deliveries and streams are made in the background.
    if (/deliveries|streams/.test(key))
      await expect.poll(() => ask(key), { timeout: 20_000 }).not.toEqual([]);
    else expect(await ask(key), key).not.toEqual([]);
  }
});
