/** Checks the OpenAPI document against a real response from each route. */
import { Ajv2020 } from "ajv/dist/2020.js";
import { expect, test } from "vitest";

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

/** These writes run first, in this order, so that every list has an item. */
const SETUP_BODIES = {
  "POST /v2/meters/{name}": () => [gauge("instance", TAKEN)],
  "POST /v2/alarms": () => ALARM,
  "POST /v2/ingest/events": () => [event("x"), event(EVENT_TYPE)],
  "POST /v2/billing/invoices": () => MONTH,
  "POST /v2/billing/adjustments": () => ({ project_id: "other", amount: "-1", description: "x" }),
};

const BODIES = {
  "PUT /v2/alarms/{id}": ALARM,
  "PUT /v2/alarms/{id}/state": "ok",
  "POST /v2/quotas": { project_id: "ops", quotas: [{ resource: "alarms", limit: 5 }] },
  "POST /v2/ingest/samples": [],
  "POST /v2/ingest/notifications": [],
};

const QUERY_PARAMETERS = {
  "/v2/billing/usage": MONTH,
  "/v2/billing/usage/explanation": { ...MONTH, ...LINE },
  "/v2/billing/invoices/{id}/explanation": LINE,
};

test("every route responds as the OpenAPI document describes", async () => {
  const server = await serverForTest({
    roles: ["api", "alarms", "housekeeper"],
    options: examplePrices(),
  });
  const document = (await server.get("/v2/openapi.json")).body;
  const described = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );
  expect(described).toEqual(expect.arrayContaining(Object.keys({ ...SETUP_BODIES, ...BODIES })));

  const ajv = new Ajv2020({ strict: false });
  const schemaErrors = (described, value) => {
    const { schema } = described.content["application/json"];
    return ajv.validate({ ...schema, components: document.components }, value) ? [] : ajv.errors;
  };
  const ids = { resources: "vm-1", projects: "ops", events: "x" };

  async function checkRoute(key, body = BODIES[key]) {
    const [method, template] = key.split(" ");
    const { responses, requestBody } = document.paths[template][method.toLowerCase()];
    const path = template
      .replace(/(\w+)\/\{id\}/, (_, kind) => `${kind}/${ids[kind]}`)
      .replace("traits/{name}", "traits/host")
      .replace("{name}", "instance")
      .replace("{type}", EVENT_TYPE)
      .replace("{project}", "ops");
    const response = await server.request(
      method,
      `${path}?${new URLSearchParams(QUERY_PARAMETERS[template])}`,
      { body },
    );
    if (body) expect(schemaErrors(requestBody, body), key).toEqual([]);
    // Password login requires Keystone, so that route is checked against the error schema.
    const declared =
      key === "POST /v2/auth/tokens" ? responses.default : responses[response.status];
    expect(declared, `${key}: ${response.text}`).toBeDefined();
    if (declared.content) expect(schemaErrors(declared, response.body), key).toEqual([]);
    return response.body;
  }

  const created = [];
  for (const [key, body] of Object.entries(SETUP_BODIES))
    created.push(await checkRoute(key, body()));
  Object.assign(ids, {
    samples: created[0][0].message_id,
    alarms: created[1].alarm_id,
    invoices: created[3].id,
    adjustments: created[4].id,
  });

  const rank = (key) => (key.startsWith("DELETE") ? 2 : Number(key.endsWith("/void")));
  const others = described.filter((key) => !SETUP_BODIES[key]).sort((a, b) => rank(a) - rank(b));
  for (const key of others) {
    // Deliveries and streams are created in the background.
    if (/deliveries|streams/.test(key))
      await expect.poll(() => checkRoute(key), { timeout: 20_000 }).not.toEqual([]);
    else expect(await checkRoute(key), key).not.toEqual([]);
  }
});
