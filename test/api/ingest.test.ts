import { expect, test } from "vitest";
import { readFixture } from "../support/fixtures.ts";
import { gauge, memberOf, q } from "../support/http.ts";
import { ingest, plain } from "../support/pipelines.ts";
import { serverForTest, useServer } from "../support/server.ts";

const server = useServer({ options: { "publisher.telemetry_secret": "fixture-secret" } });
const WIRE = readFixture("wire-messages");
const messages = readFixture("notifications").cases.map(({ message }) => message);
const enveloped = (message) => ({ "oslo.version": "2.0", "oslo.message": JSON.stringify(message) });

async function contentsOf(ownServer) {
  const samples = await ownServer.get("/v2/samples?limit=1000");
  const events = await ownServer.get(`/v2/events?${q([["all_tenants", "eq", "1"]])}`);
  return { samples: samples.body, events: events.body };
}

test("ids, times and sources are kept, in both sample formats", async () => {
  const counterForm = gauge("kept", {
    message_id: "two",
    timestamp: "2025-03-11 10:01:00",
    user_name: "ann",
  });
  await ingest(
    server,
    "samples",
    plain("kept", 0, 5, { id: "one", source: "lab", timestamp: "2025-03-11T12:00:00.5+02:00" }),
  );
  await ingest(server, "samples", [counterForm]);
  expect((await server.get("/v2/meters/kept")).body).toMatchObject([
    { message_id: "two", source: "openstack", timestamp: "2025-03-11T10:01:00", project_id: null },
    {
      message_id: "one",
      source: "lab",
      timestamp: "2025-03-11T10:00:00.500000",
      project_id: "red",
    },
  ]);
});

test("nothing is stored twice, whether resent concurrently, in the other envelope or after sealing", async () => {
  const ownServer = await serverForTest();
  const samples = [plain("cpu", 0, 0), plain("cpu", 1, 6e9), plain("no id", 0, 1, { id: null })];
  const sendAll = (wrap) =>
    Promise.all([
      ingest(ownServer, "samples", samples),
      ingest(ownServer, "events", WIRE.events),
      ingest(ownServer, "notifications", messages.map(wrap)),
    ]);

  await Promise.all([sendAll((message) => message), sendAll(enveloped)]);
  const once = await contentsOf(ownServer);
  expect(
    once.samples.filter(({ meter }) => ["cpu_util", "no id", "bandwidth"].includes(meter)),
  ).toHaveLength(3);
  expect(once.events).toHaveLength(messages.length - 2 + 1);

  await ownServer.seal();
  await sendAll(enveloped);
  expect(await contentsOf(ownServer)).toEqual(once);
});

test.each([
  ["meter", { samples: true, events: false }],
  ["event", { samples: false, events: true }],
])(
  "with only the %s pipeline, notifications give %j; posted samples are still stored",
  async (pipelines, expected) => {
    const ownServer = await serverForTest({ options: { "notification.pipelines": pipelines } });
    await ingest(ownServer, "notifications", messages[0]);
    const { samples, events } = await contentsOf(ownServer);
    expect({ samples: samples.length > 0, events: events.length > 0 }).toEqual(expected);

    await ingest(ownServer, "samples", plain("posted", 0, 1));
    expect((await ownServer.get("/v2/meters/posted")).body).toHaveLength(1);
  },
);

test("samples from notifier:// are stored if their signature is valid", async () => {
  const { body } = WIRE.amqp.find(({ name }) => name === "notifier:// with the three samples");
  const post = (rawBody) => server.request("POST", "/v2/ingest/notifications", { rawBody });
  expect((await post(body.replace("4096", "4097"))).message).toContain("message_signature");
  expect((await post(body)).status).toBe(201);
  expect((await server.get("/v2/meters/memory.usage")).body).toMatchObject([
    { counter_volume: 612 },
  ]);
});

test.each(["samples", "events", "notifications"])("only an admin may ingest %s", async (what) => {
  expect((await server.post(`/v2/ingest/${what}`, [], { headers: memberOf("red") })).status).toBe(
    403,
  );
  expect(await server.post(`/v2/ingest/${what}`, [])).toMatchObject({ status: 201, text: "" });
});

test.each([
  [
    "samples",
    [plain("m", 0, 1), plain("m", 1, null)],
    "volume must be a finite number, not null (sample 2 of 2)",
  ],
  ["samples", plain("m", 0, 1, { type: "odd" }), "type must be one of"],
  ["samples", plain("m", 0, 1, { timestamp: undefined }), "timestamp"],
  ["samples", plain("m", 0, 1, { resource_metadata: { a: "\0" } }), "NUL"],
  ["samples", "text", "a list, or one item"],
  ["notifications", { ...messages[0], timestamp: null }, "timestamp"],
  ["notifications", { ...messages[0], priority: undefined }, "priority"],
  ["notifications", { ...enveloped(messages[0]), "oslo.version": "3.0" }, "oslo.version"],
  ["notifications", { "oslo.version": "2.0", "oslo.message": "{" }, "oslo.message is not JSON"],
  ["notifications", { ...messages[0], event_type: "telemetry.polling" }, "payload.samples"],
])("bad %s %# are 400", async (what, body, cause) => {
  const response = await server.post(`/v2/ingest/${what}`, body);
  expect([response.status, response.message]).toEqual([400, expect.stringContaining(cause)]);
});

test("a notification with unstorable characters is sanitized, not dropped", async () => {
  const server = await serverForTest({ options: { "event.store_raw": "info" } });
  const payload = { "a\0": "\ud800" };
  await ingest(server, "notifications", {
    message_id: "odd",
    event_type: "a.b",
    priority: "INFO",
    timestamp: "2026-01-01 00:00:00",
    payload,
  });
  expect((await server.get("/v2/events/odd")).body.raw.payload).toEqual({ "a\ufffd": "\ufffd" });
});
