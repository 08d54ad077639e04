import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { retryMessages } from "../../src/db/outbox/backlog.ts";
import { createDatabase } from "../support/database.ts";
import { fileForTest } from "../support/files.ts";
import { readFixture } from "../support/fixtures.ts";
import { gauge, memberOf } from "../support/http.ts";
import { ingest, pipelineOptions, plain } from "../support/pipelines.ts";
import { runCommand, serveProcess } from "../support/process.ts";
import { EVENTUALLY } from "../support/receiver.ts";
import { serverForTest } from "../support/server.ts";
import { runPython } from "./peers/python.ts";
import { startRabbitMq } from "./peers/rabbitmq.ts";

const VHOSTS = ["plain", "quorum", "captured", "dead", "copy", "out", "keys", "stock", "crash"];
const rabbit = {};
beforeAll(async () => void Object.assign(rabbit, await startRabbitMq(VHOSTS)));
afterAll(() => rabbit.stop?.());

const WIRE = readFixture("wire-messages");
const STOCK = "/usr/lib/python3/dist-packages/ceilometer/pipeline/data";

async function listening(vhost, options, more) {
  const server = await serverForTest({
    roles: ["api", "collector", "housekeeper"],
    options: { "DEFAULT.transport_url": rabbit.url(vhost), ...options },
    ...more,
  });
  await expect
    .poll(async () => (await server.get("/metrics")).text, EVENTUALLY)
    .toMatch(/bus_connected\S* 1/);
  return server;
}

const volumeNotification = (id) => ({
  message_id: id,
  event_type: "volume.create.end",
  publisher_id: "volume.host",
  priority: "INFO",
  timestamp: "2026-01-01 00:00:00.000000",
  payload: { volume_id: "vol", tenant_id: "red", user_id: "ann", size: 7 },
});

function publish(vhost, messages) {
  return rabbit.onChannel(vhost, (channel) => {
    for (const { exchange = "cinder", routingKey = "notifications.info", body } of messages) {
      channel.publish(
        exchange,
        routingKey,
        Buffer.from(typeof body === "string" ? body : JSON.stringify(body)),
        { persistent: true },
      );
    }
    return channel.waitForConfirms();
  });
}

const waiting = (vhost, queue) =>
  rabbit.onChannel(vhost, async (channel) => (await channel.checkQueue(queue)).messageCount);
const lengthOf = (server, path) =>
  expect.poll(async () => (await server.get(path)).body.length, EVENTUALLY);
const EVENTS = "/v2/events?q.field=all_tenants&q.value=true";

const OSLO = `
import json, sys, threading
import oslo_messaging
from oslo_config import cfg
cfg.CONF(["--config-file", sys.argv[2]])
oslo_messaging.set_transport_defaults(sys.argv[3])
transport = oslo_messaging.get_notification_transport(cfg.CONF, url=sys.argv[1])
`;

test.each([
  ["plain", "", {}],
  ["quorum", "rabbit_quorum_queue = true", { "oslo_messaging_rabbit.rabbit_quorum_queue": true }],
])(
  "notifications from oslo.messaging on %s queues, in either format, become events and samples",
  async (vhost, setting, options) => {
    const hosts = `rabbit://cloud:x@127.0.0.1:1,${rabbit.tlsHost}/${vhost}?ssl=true`;
    const server = await listening(vhost, {
      "DEFAULT.transport_url": hosts,
      "oslo_messaging_rabbit.ssl_ca_file": rabbit.certFile,
      ...options,
    });
    const script = `${OSLO}
for driver in ("messaging", "messagingv2"):
    notifier = oslo_messaging.Notifier(transport, "volume.host", driver=driver, topics=["notifications"], retry=0)
    notifier.info({}, "volume.create.end", json.loads(sys.argv[4]))
    notifier.error({}, "volume.create.error", {})
    notifier.debug({}, "volume.chatter", {})
`;
    await runPython(
      script,
      rabbit.url(vhost),
      fileForTest("c", `[oslo_messaging_rabbit]\n${setting}\n`),
      "cinder",
      JSON.stringify(volumeNotification().payload),
    );
    await lengthOf(server, EVENTS).toBe(4);
    expect((await server.get("/v2/meters/volume.size")).body).toMatchObject([
      { counter_volume: 7 },
      { counter_volume: 7 },
    ]);
    await expect
      .poll(async () => (await server.get("/metrics")).text, EVENTUALLY)
      .toContain('bus_messages_total{outcome="stored"} 6');
  },
);

test("messages captured from agents, notifier:// and rpc:// are stored without duplicates", async () => {
  const server = await listening("captured", {
    "publisher.telemetry_secret": WIRE.telemetrySecret,
  });
  const named = (start) => WIRE.amqp.filter(({ name }) => name.startsWith(start));
  await publish("captured", named("rpc://"));
  await lengthOf(server, "/v2/meters/cpu").toBe(1);
  await publish("captured", [
    ...named("notifier:// with"),
    ...named("polling agent"),
    ...named("swift"),
  ]);
  await expect
    .poll(async () => (await server.get("/metrics")).text, EVENTUALLY)
    .toContain('bus_messages_total{outcome="stored"} 5');
  for (const meter of ["memory.usage", "image.serve", "storage.objects.incoming.bytes"])
    await lengthOf(server, `/v2/meters/${meter}`).toBe(1);
  await lengthOf(server, EVENTS).toBe(2);
});

test("an invalid message is dead-lettered without its secrets, and can be retried", async () => {
  const server = await listening("dead");
  const signed = WIRE.amqp.find(({ name }) => name.includes("three samples"));
  const untimed = { ...volumeNotification("a"), timestamp: null, _context_auth_token: "SECRET" };
  await publish("dead", [
    { body: '{"_context_auth_token": "SECRET", \0' },
    { body: untimed },
    signed,
    { body: volumeNotification("b") },
  ]);
  await lengthOf(server, EVENTS).toBe(1);
  const deadLetters = () => server.sql`select payload, last_error from outbox where state = 'dead'`;
  await expect.poll(deadLetters, EVENTUALLY).toHaveLength(3);
  expect(JSON.stringify(await deadLetters())).toMatch("telemetry_secret");
  expect(JSON.stringify(await deadLetters())).not.toMatch("SECRET");

  const api = await serverForTest();
  await api.sql`insert into outbox ${api.sql(await server.sql`select kind, target, queue, address, payload, state from outbox`)}`;
  await serverForTest({
    sharing: api,
    roles: ["housekeeper"],
    options: { "publisher.telemetry_secret": WIRE.telemetrySecret },
  });
  await retryMessages(api.database, {});
  await lengthOf(api, "/v2/samples").toBe(3);
});

test("a listener with a pool consumes its own copy, and waits while the database is unavailable", async () => {
  await rabbit.onChannel("copy", async (channel) => {
    await channel.assertExchange("cinder", "topic", { durable: true });
    await channel.assertQueue("notifications.info");
    await channel.bindQueue("notifications.info", "cinder", "notifications.info");
  });
  const server = await listening("copy", {
    "notification.pool": "ours",
    "oslo_messaging_rabbit.rabbit_qos_prefetch_count": 5,
  });
  await server.backing.setReachable(false);
  await publish(
    "copy",
    Array.from({ length: 20 }, (_, n) => ({ body: volumeNotification(`m${n}`) })),
  );
  await expect.poll(() => waiting("copy", "ours"), EVENTUALLY).toBe(15);
  await server.backing.setReachable(true);
  await lengthOf(server, EVENTS).toBe(20);
  expect(await waiting("copy", "notifications.info")).toBe(20);
});

test("oslo's listener accepts what notifier:// sends, and Ceilometer verifies its signatures", async () => {
  const publishers = [`notifier://${rabbit.host}/out`];
  const server = await serverForTest({
    roles: ["api", "housekeeper"],
    options: {
      ...pipelineOptions({ publishers, eventPublishers: publishers }),
      "publisher.telemetry_secret": "key",
    },
  });
  await ingest(server, "samples", [...WIRE.samples, plain("huge", 1, 1e21)]);
  await ingest(server, "events", WIRE.events);
  const script = `${OSLO}
from ceilometer.publisher import utils
seen, done = {}, threading.Event()
class Endpoint:
    def sample(self, context, publisher_id, event_type, payload, metadata):
        seen[event_type] = [utils.verify_signature(item, "key") for item in payload]
        if len(seen) == 2: done.set()
targets = [oslo_messaging.Target(topic=topic) for topic in ("metering", "event")]
listener = oslo_messaging.get_notification_listener(transport, targets, [Endpoint()], executor="threading")
listener.start(); done.wait(30); listener.stop(); listener.wait()
print(json.dumps(seen))
`;
  expect(await runPython(script, rabbit.url("out"), fileForTest("c", ""), "ceilometer")).toEqual({
    metering: [true, true, true, true],
    event: [true],
  });
});

test("per_meter_topic also sends each meter under its own routing key", async () => {
  await rabbit.onChannel("keys", async (channel) => {
    await channel.assertExchange("ceilometer", "topic", { durable: false });
    await channel.assertQueue("all");
    await channel.bindQueue("all", "ceilometer", "#");
  });
  const publishers = ["notifier://?per_meter_topic=1&topic=custom", "rpc://?per_meter_topic=1"];
  const server = await serverForTest({
    roles: ["api", "housekeeper"],
    options: { ...pipelineOptions({ publishers }), "DEFAULT.transport_url": rabbit.url("keys") },
  });
  await ingest(server, "samples", plain("cpu", 1, 1));
  await expect.poll(() => waiting("keys", "all"), EVENTUALLY).toBe(5);
  const received = await rabbit.onChannel("keys", (channel) =>
    Promise.all([1, 2, 3, 4, 5].map(() => channel.get("all"))),
  );
  const seen = received.map(({ fields, content }) => {
    const { event_type, method } = JSON.parse(JSON.parse(content)["oslo.message"]);
    return `${fields.routingKey} ${event_type ?? method}`;
  });
  expect(seen.sort()).toEqual([
    "custom.cpu metering.cpu",
    "custom.sample metering",
    "custom.sample metering.cpu",
    "metering record_metering_data",
    "metering.cpu record_metering_data",
  ]);
});

test("with Debian's pipelines on notifier://, a notification is stored once and does not loop", async () => {
  // The stock sample pipeline publishes to gnocchi://. Earlier releases used notifier://.
  const samples = readFileSync(`${STOCK}/pipeline.yaml`, "utf8").replace(
    "gnocchi://",
    "notifier://",
  );
  const server = await listening("stock", {
    "DEFAULT.pipeline_cfg_file": fileForTest("p.yaml", samples),
    "DEFAULT.event_pipeline_cfg_file": `${STOCK}/event_pipeline.yaml`,
  });
  await publish("stock", [{ body: volumeNotification("once") }]);
  await lengthOf(server, EVENTS).toBe(1);
  await lengthOf(server, "/v2/meters/volume.size").toBe(1);
  await server.post("/v2/meters/own", [gauge("own")], { headers: memberOf("red") });
  await lengthOf(server, "/v2/meters/own").toBe(1);

  await expect.poll(() => server.sql`select from outbox`, EVENTUALLY).toHaveLength(0);
  await expect
    .poll(async () => (await server.get("/metrics")).text, EVENTUALLY)
    .toContain('bus_messages_total{outcome="stored"} 4');
  expect(await server.sql`select meter from series where posted_by_tenant`).toEqual([
    { meter: "own" },
  ]);
});

test("Debian's ceilometer.conf, with addresses and passwords filled in, passes check", async () => {
  const filled = readFileSync("/usr/share/ceilometer-common/ceilometer.conf", "utf8")
    .replace(/^#transport_url = rabbit.*/m, `transport_url = ${rabbit.url("stock")}`)
    .replace(
      "[service_credentials]",
      "$&\nauth_url = http://127.0.0.1:1/v3\nusername = ceilometer\npassword = secret",
    );
  const env = {
    OS_DEFAULT__PIPELINE_CFG_FILE: `${STOCK}/pipeline.yaml`,
    OS_DEFAULT__EVENT_PIPELINE_CFG_FILE: `${STOCK}/event_pipeline.yaml`,
  };
  expect(
    await runCommand(["check", "--config-file", fileForTest("c.conf", filled)], { env }),
  ).toMatchObject({ code: 0, stdout: "The configuration is valid.\n" });
});

test("of 20,000 messages in flight, each is stored once after kill -9 and a restart of the broker", async () => {
  const { url, sql, drop } = await createDatabase();
  onTestFinished(drop);
  const env = {
    DATABASE_URL: url,
    OS_DEFAULT__TRANSPORT_URL: rabbit.url("crash"),
    OS_OSLO_MESSAGING_RABBIT__AMQP_DURABLE_QUEUES: "true",
  };
  const stored = async () => (await sql`select count(*)::integer from events`)[0].count;
  const first = await serveProcess([], { env });
  await expect
    .poll(() => first.output.stderr, EVENTUALLY)
    .toContain("Listening on the message bus");
  first.signal("SIGSTOP");
  await publish(
    "crash",
    Array.from({ length: 20_000 }, (_, n) => ({ body: volumeNotification(`m${n}`) })),
  );
  first.signal("SIGCONT");
  await expect.poll(stored, EVENTUALLY).toBeGreaterThan(1000);
  await first.stop("SIGKILL");
  expect(await stored()).toBeLessThan(20_000);

  const second = await serveProcess([], { env });
  onTestFinished(() => second.stop());
  await rabbit.restart();
  await expect.poll(stored, { timeout: 150_000, interval: 250 }).toBe(20_000);
  await second.stop();
  expect(await waiting("crash", "notifications.info")).toBe(0);
  const [{ count }] = await sql`
    select (select count(*) from fresh_samples f join series s on s.id = f.series_id where meter = 'volume.size')
         + (select coalesce(sum(count), 0) from chunks c join series s on s.id = c.series_id where meter = 'volume.size') as count`;
  expect(Number(count)).toBe(20_000);
}, 300_000);
