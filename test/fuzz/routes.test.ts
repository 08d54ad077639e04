/**
 * Fuzzes every route of a server with a limited heap. No request may get a 500, hang, or crash the
 * server.
 */
import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { packagePath } from "../../src/config/package-path.ts";
import { instance } from "../support/billing.ts";
import { createEmptyDatabase } from "../support/database.ts";
import { readFixture } from "../support/fixtures.ts";
import { ADMIN, clientOf, memberOf } from "../support/http.ts";
import { operationsOf } from "../support/operations.ts";
import { plain } from "../support/pipelines.ts";
import { examplePrices } from "../support/prices.ts";
import { serveProcess } from "../support/process.ts";
import { damagedValue, ROUNDS, SCALARS, WORDS } from "./mutations.ts";

const REQUEST_TIMEOUT_MILLISECONDS = 30_000;
const LONG_TIMEOUT = { timeout: 300_000 * ROUNDS };
const running = {};
const knownIds = ["red", "vm", "instance"];

beforeAll(async () => {
  running.database = await createEmptyDatabase();
  const env = {
    DATABASE_URL: running.database.url,
    NODE_OPTIONS: "--max-old-space-size=256",
    OS_BILLING__CONFIG_FILE: examplePrices()["billing.config_file"],
  };
  // The housekeeper role is omitted, because it would call the URLs in these alarms' actions.
  running.server = await serveProcess(["--roles", "api,alarms"], { env });
  running.client = clientOf(running.server.url);

  const [sample] = await running.client.store([
    instance("2026-01-05T00:00:00", { instance_type: "m1.tiny" }),
  ]);
  const invoice = await running.client.post("/v2/billing/invoices", {
    project_id: "red",
    month: "2026-01",
  });
  expect(invoice.status).toBe(201);
  knownIds.push(sample.message_id, invoice.body.id, await newAlarmId());
});

async function newAlarmId() {
  const alarm = { name: "a", type: "event", event_rule: {} };
  const { status, body } = await running.client.post("/v2/alarms", alarm);
  expect(status).toBe(201);
  return body.alarm_id;
}

afterAll(async () => {
  await running.server?.stop();
  await running.database?.drop();
});

const escaped = (value) =>
  encodeURIComponent(
    (typeof value === "string" ? value : JSON.stringify(value ?? null)).toWellFormed(),
  );

/** @param pairs the query parameters, as `[name, value]` pairs */
async function expectNoServerError(method, path, pairs, options) {
  const target = `${path}?${pairs.map((pair) => [pair].flat().map(escaped).join("=")).join("&")}`;
  const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MILLISECONDS);
  // The server rejects a longer target while it is still being sent, and the client sees a reset.
  const { status } = await running.client.request(method, target.slice(0, 250_000), {
    ...options,
    signal,
  });
  expect(status, `${method} ${target.slice(0, 300)}`).toBeLessThan(500);
  return status;
}

const IDENTITIES = fc.constantFrom(ADMIN, ADMIN, memberOf("red"));

/** Generates values that mostly match the schema, so that they pass validation. */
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

test("no route fails on values generated from its schema", LONG_TIMEOUT, async () => {
  for (const { method, path, parameters, bodySchema } of await operationsOf(running.client)) {
    const inQuery = parameters.filter((parameter) => parameter.in === "query");
    const requests = fc.record({
      id: fc.oneof(WORDS, fc.constantFrom(...knownIds)),
      search: someOf(Object.fromEntries(inQuery.map(({ name, schema }) => [name, schema])), []),
      body: bodySchema ? valuesOf(bodySchema) : fc.constant(undefined),
      headers: IDENTITIES,
    });
    const neverFails = fc.asyncProperty(requests, async ({ id, search, ...options }) => {
      const pairs = Object.entries(search).flatMap(([name, values]) =>
        [values ?? []].flat().map((value) => [name, value]),
      );
      await expectNoServerError(method, path.replace(/\{\w+\}/g, escaped(id)), pairs, options);
    });
    const numRuns = ROUNDS * (inQuery.length > 0 || bodySchema ? 40 : 10);
    await fc.assert(neverFails, { numRuns, endOnFailure: true });
  }
});

function validRequests() {
  const folder = packagePath("test/conformance/cases");
  const steps = readdirSync(folder)
    .flatMap((name) => JSON.parse(readFileSync(`${folder}/${name}`, "utf8")).steps)
    .filter(({ expect: { status }, body, query }) => status < 300 && (body || query));
  const ingest = (what) => (body) => ({ request: `POST /v2/ingest/${what}`, body });
  const { cases } = readFixture("notifications");
  return [
    ...steps,
    ...cases.map(({ message }) => message).map(ingest("notifications")),
    ...cases.flatMap(({ event }) => event ?? []).map(ingest("events")),
    ingest("samples")(plain("cpu", 0, 1, { resource_metadata: { cpu_number: 2 } })),
  ];
}

test("no route fails on a valid request with one part mutated", LONG_TIMEOUT, async () => {
  const alarmId = await newAlarmId();
  const statuses = [];
  for (const { request, body, query } of validRequests()) {
    const [method, target] = request.split(" ");
    const path = target.replace(/\?.*/, "").replace(/\{\{\w+\}\}/g, alarmId);
    const pairs = [...new URLSearchParams(query)];
    const variants = fc.sample(fc.tuple(damagedValue(body ?? pairs), IDENTITIES), {
      numRuns: 4 * ROUNDS,
      seed: fc.readConfigureGlobal().seed + statuses.length,
    });
    for (const [mutated, headers] of variants) {
      const [sent, options] = body
        ? [pairs, { body: mutated, headers }]
        : [[mutated].flat(), { headers }];
      statuses.push(await expectNoServerError(method, path, sent, options));
    }
  }
  // Some requests must succeed. Otherwise the mutations are too coarse to reach the handlers.
  expect(statuses.filter((status) => status < 300).length).toBeGreaterThan(statuses.length / 10);
});
