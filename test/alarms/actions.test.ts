import { expect, onTestFinished, test } from "vitest";
import { actionDeliveryHandlers } from "../../src/alarms/actions/delivery-handlers.ts";
import { TENANT_ACTION } from "../../src/alarms/actions/notify.ts";
import { alarmServer, createAlarm, load, threshold } from "../support/alarms.ts";
import { certificateForTest } from "../support/certificate.ts";
import { freePort } from "../support/daemon.ts";
import { createEmptyDatabase } from "../support/database.ts";
import { clientOf, memberOf } from "../support/http.ts";
import { serveProcess } from "../support/process.ts";
import { EVENTUALLY, receiverForTest } from "../support/receiver.ts";
import { settingsWith } from "../support/server.ts";

const RED = { headers: memberOf("red") };

async function fire(server, actions, options) {
  const alarm = await createAlarm(server, threshold({}, { alarm_actions: actions }), options);
  await server.store([load(99, { project_id: "red" })]);
  return alarm;
}

const results = (alarm) => expect.poll(() => alarm.read("/deliveries?sort=timestamp"), EVENTUALLY);

test("a signed URL is sent byte for byte, with the body that Heat expects", async () => {
  const receiver = await receiverForTest();
  const target =
    "/v1/signal/arn%3Aopenstack%3aheat/../x?Timestamp=2026-01-01T00%3A00&Signature=a%2Bb+'c'%3D";
  const alarm = await fire(await alarmServer(), [`http://ann:p%40ss@${receiver.host}${target}`]);
  await results(alarm).toMatchObject([{ status: "delivered", attempts: 1, last_error: null }]);

  const [{ path, headers, body, text }] = receiver.requests;
  expect(path).toBe(target);
  expect(headers).toMatchObject({
    authorization: `Basic ${btoa("ann:p@ss")}`,
    "content-length": String(text.length),
    "x-openstack-request-id": `req-${(await alarm.read("/deliveries"))[0].delivery_id}`,
  });
  expect(body).toEqual({
    alarm_id: alarm.id,
    alarm_name: "high",
    severity: "low",
    previous: "insufficient data",
    current: "alarm",
    reason: expect.stringContaining("max of load"),
    reason_data: { type: "threshold", disposition: "outside", count: 1, most_recent: 99 },
  });
});

test("a failed call is retried with the same id, and the next transition waits for it", async () => {
  const server = await alarmServer();
  const receiver = await receiverForTest();
  receiver.status = ({ path }) => (path === "/up" ? 503 : 200);
  const actions = {
    alarm_actions: [`${receiver.url}/up`, `${receiver.url}/page`],
    ok_actions: [`${receiver.url}/down`],
  };
  const alarm = await createAlarm(server, threshold({ statistic: "min" }, actions));
  await server.store([load(99)]);
  await alarm.reaches("alarm");
  await server.store([load(1)]);
  await alarm.reaches("ok");

  const accepted = () => receiver.accepted().map(({ path }) => path);
  await expect.poll(() => receiver.requests.length, EVENTUALLY).toBeGreaterThan(2);
  expect(accepted()).toEqual(["/page"]);
  await results(alarm).toContainEqual(
    expect.objectContaining({ status: "pending", last_error: "HTTP 503" }),
  );

  receiver.status = 200;
  await expect.poll(accepted, EVENTUALLY).toEqual(["/page", "/up", "/down"]);
  const tries = receiver.requests.filter(({ path }) => path === "/up");
  expect(new Set(tries.map(({ headers }) => headers["x-openstack-request-id"])).size).toBe(1);
});

test("repeats do not pile up behind a receiver that is down", async () => {
  const server = await alarmServer({ options: { "alarm.evaluation_interval": 1 } });
  const alarm = await createAlarm(
    server,
    threshold(
      {},
      { repeat_actions: true, alarm_actions: [`http://127.0.0.1:${await freePort()}`, "log://"] },
    ),
  );
  await server.store([load(99)]);
  await expect
    .poll(() => server.logged.filter(({ action }) => action === "log://").length, EVENTUALLY)
    .toBe(3);
  expect(
    (await alarm.read("/deliveries")).filter(({ action }) => action !== "log://"),
  ).toHaveLength(1);
});

test("a receiver that hangs on many calls does not delay other receivers", async () => {
  const server = await alarmServer({ options: { "alarm.http_timeout": 3600 } });
  const [stuck, healthy] = [await receiverForTest(), await receiverForTest()];
  stuck.status = "hang";
  await fire(
    server,
    Array.from({ length: 300 }, (_, n) => `${stuck.url}/${n}`),
  );
  await expect.poll(() => stuck.requests.length, EVENTUALLY).toBeGreaterThan(0);
  await results(await fire(server, [healthy.url])).toMatchObject([{ status: "delivered" }]);
});

test("one project's hanging receivers do not delay other projects", async () => {
  const server = await alarmServer({ options: { "alarm.http_timeout": 3600 } });
  const stuck = await Promise.all(Array.from({ length: 10 }, () => receiverForTest()));
  for (const receiver of stuck) receiver.status = "hang";
  const alarm_actions = stuck.flatMap(({ url }) =>
    Array.from({ length: 32 }, (_, n) => `${url}/${n}`),
  );
  await createAlarm(server, threshold({}, { alarm_actions, project_id: "red" }));
  await server.store([load(99, { project_id: "red" })]);
  await expect.poll(() => stuck[0].requests.length, EVENTUALLY).toBeGreaterThan(0);
  await results(await fire(server, [(await receiverForTest()).url])).toMatchObject([
    { status: "delivered" },
  ]);
});

test("a timeout is retried, and a redirect is not followed", async () => {
  const server = await alarmServer({ options: { "alarm.http_timeout": 1 } });
  const receiver = await receiverForTest();
  receiver.status = ({ path }) => (path === "/slow" ? "hang" : 307);
  await results(await fire(server, [`${receiver.url}/slow`])).toMatchObject([
    { status: "pending", last_error: "no response within 1 s" },
  ]);
  await results(await fire(server, [`${receiver.url}/moved`])).toMatchObject([
    { status: "failed", last_error: "HTTP 307; redirects are not followed" },
  ]);
  expect(receiver.requests.map(({ path }) => path)).not.toContain("/elsewhere");
});

test("certificates are verified, unless the URL turns verification off", async () => {
  const certificate = certificateForTest();
  const receiver = await receiverForTest({ tls: certificate });
  const server = await alarmServer();
  await results(await fire(server, [receiver.url])).toMatchObject([
    { last_error: expect.stringMatching(/self-signed/) },
  ]);
  await results(await fire(server, [`${receiver.url}/?aodh-alarm-ssl-verify=0`])).toMatchObject([
    { status: "delivered" },
  ]);
  const trusting = await alarmServer({
    options: { "alarm.rest_notifier_ca_bundle_certificate_path": certificate.certFile },
  });
  await results(await fire(trusting, [receiver.url])).toMatchObject([{ status: "delivered" }]);
});

test("a tenant's webhook does not reach loopback, even after an admin's edit", async () => {
  const server = await alarmServer();
  const receiver = await receiverForTest();
  const port = new URL(receiver.url).port;
  const actions = ["127.0.0.1", "localhost", "2130706433", "[::ffff:127.0.0.1]"].map(
    (host) => `http://${host}:${port}/`,
  );
  const alarm = await createAlarm(server, threshold({}, { alarm_actions: actions }), RED);
  await alarm.edit({ alarm_actions: [...actions, `${receiver.url}/admin`] }, {});
  await server.store([load(99, { project_id: "red" })]);

  const statuses = async () => (await alarm.read("/deliveries")).map(({ status }) => status).sort();
  await expect
    .poll(statuses, EVENTUALLY)
    .toEqual(["delivered", "failed", "failed", "failed", "failed"]);
  expect(receiver.requests.map(({ path }) => path)).toEqual(["/admin"]);
  expect((await server.get(`${alarm.path}/deliveries`, { headers: memberOf("blue") })).status).toBe(
    404,
  );
});

test("a host name is resolved and checked at each call", async () => {
  const receiver = await receiverForTest();
  const settings = settingsWith({ "alarm.allowed_networks": "127.0.0.1" });
  const addresses = ["127.0.0.1", "127.0.0.2"];
  const resolve = async () => [{ address: addresses.shift(), family: 4 }];
  const handler = actionDeliveryHandlers({ settings }, resolve)[TENANT_ACTION];
  const message = {
    id: "1",
    kind: TENANT_ACTION,
    address: JSON.stringify({ action: `http://hook.test:${new URL(receiver.url).port}` }),
    payload: "{}",
  };
  await handler.deliver(message);
  await expect(handler.deliver(message)).rejects.toThrow("127.0.0.2 is blocked");
  expect(receiver.requests).toHaveLength(1);
});

test("a transition just before kill -9, with its receiver down, is delivered after the restart", async () => {
  const { url, drop } = await createEmptyDatabase();
  onTestFinished(drop);
  const start = () => serveProcess([], { env: { DATABASE_URL: url } });
  const port = await freePort();
  const first = await start();
  const alarm = await fire(clientOf(first.url), [`http://127.0.0.1:${port}`]);
  await alarm.reaches("alarm");
  await first.stop("SIGKILL");

  const receiver = await receiverForTest({ port });
  const second = await start();
  onTestFinished(() => second.stop());
  await expect
    .poll(() => receiver.requests.map(({ body }) => body.alarm_id), EVENTUALLY)
    .toEqual([alarm.id]);
});
