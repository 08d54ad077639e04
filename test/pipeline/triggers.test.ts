import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { packagePath } from "../../src/config/package-path.ts";
import { SECOND } from "../../src/model/instant.ts";
import { addToStream } from "../../src/pipeline/triggers/firing.ts";
import { loadTriggers } from "../../src/pipeline/triggers/trigger-file.ts";
import { systemClock } from "../../src/platform/clock.ts";
import { alarmServer, createAlarm, evaluationQueueDrained } from "../support/alarms.ts";
import { fileForTest } from "../support/files.ts";
import { gauge, memberOf, q } from "../support/http.ts";
import { ingest } from "../support/pipelines.ts";
import { EVENTUALLY, receiverForTest } from "../support/receiver.ts";
import { serverForTest, settingsWith } from "../support/server.ts";

const roles = ["api", "housekeeper"];
const ALL_EVENTS = "/v2/events?q.field=all_tenants&q.value=true";
const triggersFile = (...triggers) => ({
  "DEFAULT.triggers_cfg_file": fileForTest("t.yaml", stringify({ triggers, built_in: false })),
});
const waitForEmptyInbox = (server) =>
  expect.poll(() => server.sql`select from trigger_inbox`, EVENTUALLY).toHaveLength(0);

function nova(step, second, request = "req-1") {
  return {
    message_id: `${request}-${step}`,
    event_type: `compute.instance.${step}`,
    publisher_id: "compute.cmp-1",
    priority: "INFO",
    timestamp: `2026-01-01 00:00:${second}`,
    _context_request_id: request,
    payload: { instance_id: "vm", tenant_id: "red", user_id: "red-user", host: "cmp-1" },
  };
}

test("a start and an end give one timing, even if reordered, duplicated and sent to two processes", async () => {
  const first = await serverForTest({ roles });
  const second = await serverForTest({ roles, sharing: first });
  await ingest(first, "notifications", nova("create.end", "12.500000"));
  await waitForEmptyInbox(first);
  expect((await second.get("/v2/streams")).body).toMatchObject([
    {
      trigger: "instance_timings",
      key: { request_id: "req-1" },
      events: [{ message_id: "req-1-create.end" }],
    },
  ]);
  await Promise.all(
    [first, second].map((server) => ingest(server, "notifications", nova("create.start", "10"))),
  );
  await ingest(second, "notifications", nova("create.end", "12.500000"));
  await waitForEmptyInbox(first);

  const terms = q([
    ["request_id", "eq", "req-1"],
    ["hostname", "eq", "cmp-1"],
    ["event_type", "eq", "compute.instance.create"],
  ]);
  expect(
    (await first.get(`/v2/samples?${terms}`, { headers: memberOf("red") })).body,
  ).toMatchObject([
    {
      meter: "compute.instance.create",
      type: "gauge",
      unit: "ns",
      volume: 2.5e9,
      resource_id: "vm",
      metadata: { source_events: "['req-1-create.start', 'req-1-create.end']" },
    },
  ]);
  expect((await first.get("/v2/meters/compute.instance.create.end")).body).toMatchObject([
    { counter_type: "delta", counter_volume: 1 },
  ]);
  expect((await first.get("/v2/streams")).body).toEqual([]);
  expect((await first.get("/v2/streams", { headers: memberOf("red") })).status).toBe(403);
});

test("a start that never ends times out, also in another process, and a lone end does not", async () => {
  const first = await serverForTest({ roles });
  await ingest(first, "notifications", [
    nova("resize.start", "10"),
    nova("delete.end", "11", "req-2"),
  ]);
  await waitForEmptyInbox(first);
  await serverForTest({ roles, sharing: first, clock: () => systemClock() + 3601n * SECOND });
  await expect.poll(async () => (await first.get("/v2/streams")).body, EVENTUALLY).toEqual([]);
  const timeouts = (await first.get("/v2/events", { headers: memberOf("red") })).body.filter(
    ({ event_type }) => event_type.endsWith("timeout"),
  );
  expect(timeouts).toMatchObject([
    {
      event_type: "compute.instance.resize.timeout",
      raw: { source_events: ["req-1-resize.start"] },
    },
  ]);
});

test("triggers that feed each other terminate, and a failing operation does not affect the others", async () => {
  const broken = { sample: { name: "{missing}", type: "gauge", unit: "x", volume: 1 } };
  const options = triggersFile(
    { name: "a", events: "ping", on_fire: [broken, { event: { type: "pong" } }] },
    { name: "b", events: "pong", on_fire: { event: { type: "ping" } } },
  );
  const server = await serverForTest({ roles, options });
  await ingest(server, "events", { message_id: "m", event_type: "ping", generated: "2026-01-01" });
  await waitForEmptyInbox(server);
  expect((await server.get(ALL_EVENTS)).body).toHaveLength(3);
  expect(server.logged.map(({ msg }) => msg)).toContainEqual(
    expect.stringContaining('"a" skipped an operation'),
  );
});

test("streams in excess of open_streams expire early", async () => {
  const options = {
    "limits.open_streams": 2,
    ...triggersFile({
      name: "a",
      events: "ping",
      key: "n",
      fire_when: { events: "never" },
      on_expire: { event: { type: "gone" } },
    }),
  };
  const first = await serverForTest({ roles, options });
  await ingest(
    first,
    "events",
    [1, 2, 3].map((n) => ({
      message_id: `m${n}`,
      event_type: "ping",
      generated: "2026-01-01",
      traits: [["n", 2, n]],
    })),
  );
  await waitForEmptyInbox(first);
  await serverForTest({ roles, options, sharing: first });
  await expect.poll(async () => (await first.get(ALL_EVENTS)).body, EVENTUALLY).toHaveLength(4);
  expect((await first.get("/v2/streams")).body).toHaveLength(2);
});

test("a count trigger fires if and only if enough events lie within the window, in any order", () => {
  fc.assert(
    fc.property(fc.array(fc.bigInt(0n, 100n), { maxLength: 12 }), (times) => {
      let [waiting, firings] = [[], 0];
      for (const [index, generated] of times.entries()) {
        const step = addToStream(
          { firing: { count: 3, within: 10n } },
          waiting,
          { id: `${index}`, generated },
          100,
        );
        waiting = step.waiting;
        firings += step.fired.length / 3;
      }
      const isDense = times.some(
        (start) => times.filter((time) => time >= start && time <= start + 10n).length >= 3,
      );
      expect([firings > 0, waiting.length + 3 * firings]).toEqual([isDense, times.length]);
    }),
  );
});

test.each([
  [{ fire_when: { count: 2 } }, "within is missing"],
  [{ on_fire: { event: { type: "{a" } } }, "unbalanced braces"],
  [{ on_fire: { event: { type: "a" }, sample: {} } }, "either an event or a sample"],
  [{ keys: "a" }, 'unknown key "keys"'],
])("%j is rejected with its line", (more, message) => {
  const settings = settingsWith(triggersFile({ name: "a", events: "*", ...more }));
  expect(() => loadTriggers(settings)).toThrow(new RegExp(`t.yaml:\\d+: .*${message}`));
});

test("the manual's example: the eleventh busy event in an hour calls the webhook", async () => {
  const server = await alarmServer({
    options: { "DEFAULT.triggers_cfg_file": packagePath("examples/triggers/busy-hosts.yaml") },
  });
  const receiver = await receiverForTest();
  const manual = readFileSync(packagePath("docs/reference/triggers.md"), "utf8").replace(
    "https://pager.example",
    receiver.url,
  );
  const bodies = [...manual.matchAll(/```json(.*?)```/gs)].map(([, text]) => JSON.parse(text));
  const [busy, veryBusy] = await Promise.all(
    bodies.map((body) => createAlarm(server, body, { headers: {} })),
  );

  const waitUntilIdle = () =>
    expect
      .poll(
        () => server.sql`select from trigger_inbox union all select from alarm_news`,
        EVENTUALLY,
      )
      .toHaveLength(0);
  await server.store([gauge("host.disk", { resource_id: "cmp-1", counter_volume: 90 })]);
  await evaluationQueueDrained(server);
  const busyEvents = async () =>
    (await server.get(`${ALL_EVENTS}&q.field=event_type&q.value=host.busy`)).body.length;
  let cpuTotal = 0;
  let cpuCount = 0;
  /** Stores a sample that brings the average over the alarm's period to `average`. */
  async function moveCpuTo(average) {
    const counter_volume = average * ++cpuCount - cpuTotal;
    cpuTotal += counter_volume;
    await server.store([gauge("host.cpu", { resource_id: "cmp-1", counter_volume })]);
  }
  for (let round = 1; round <= 11; round++) {
    await moveCpuTo(79);
    await busy.reaches("ok");
    await waitUntilIdle();
    expect(await veryBusy.read("/state")).toBe("insufficient data");
    await moveCpuTo(81);
    await expect.poll(busyEvents, EVENTUALLY).toBe(round);
  }
  await expect.poll(() => receiver.requests.length, EVENTUALLY).toBe(1);
  expect(receiver.requests[0].body.reason_data.event.traits).toContainEqual(["host", 1, "cmp-1"]);
});
