import { describe, expect, test } from "vitest";
import {
  alarmServer,
  createAlarm,
  evaluationQueueDrained,
  load,
  ofType,
  threshold,
} from "../support/alarms.ts";
import { gauge, memberOf, q } from "../support/http.ts";
import { ingest, pipelineOptions } from "../support/pipelines.ts";
import { EVENTUALLY, receiverForTest } from "../support/receiver.ts";
import { serverForTest } from "../support/server.ts";

const EVERY_SECOND = { options: { "alarm.evaluation_interval": 1 } };
const RED = { headers: memberOf("red") };

async function evaluations(server, cause) {
  const line = new RegExp(`alarm_evaluations_total{cause="${cause}"} (\\d+)`);
  return Number(line.exec((await server.get("/metrics")).text)?.[1] ?? 0);
}

describe("evaluation on new data", () => {
  test("a sample changes the state of the alarms that read it, and no others are evaluated", async () => {
    const server = await alarmServer();
    const onVm = (value) => ({ statistic: "avg", query: [{ field: "resource", value }] });
    const alarm = await createAlarm(server, threshold(onVm("vm-1")));
    const others = [
      await createAlarm(server, threshold(onVm("vm-2"))),
      await createAlarm(server, threshold({ meter_name: "other" })),
      await createAlarm(server, threshold({}, { enabled: false })),
      await createAlarm(server, threshold(), RED),
    ];
    await server.store([load(90)]);
    await alarm.reaches("alarm");
    await server.store([load(10)]);
    await alarm.reaches("ok");

    expect(await alarm.transitions()).toEqual(["alarm", "ok"]);
    const current = await alarm.read();
    expect(current.state_reason).toBe(
      "avg of load is > 80 in 0 of 1 periods; the latest value is 50",
    );
    expect(current.state_timestamp > current.timestamp).toBe(true);
    for (const other of await Promise.all(others.map(({ read }) => read()))) {
      expect(other).toMatchObject({
        state: "insufficient data",
        evaluate_timestamp: other.timestamp,
      });
    }
  });

  test("a non-breaching sample is evaluated, and so is a future sample once it is in the window", async () => {
    const server = await alarmServer();
    const alarm = await createAlarm(server, threshold());
    await server.store([load(1)]);
    await alarm.reaches("ok");
    await server.store([load(99, { timestamp: new Date(Date.now() + 700).toISOString() })]);
    await alarm.reaches("alarm");
  });

  test("scaling groups each read their own members, in their own project", async () => {
    const server = await alarmServer();
    const group = (value) =>
      threshold({ query: [{ field: "metadata.user_metadata.stack", value }] });
    const [web, db] = [
      await createAlarm(server, group("web"), RED),
      await createAlarm(server, group("db"), RED),
    ];
    const member = (volume, stack, project_id) =>
      load(volume, {
        project_id,
        resource_id: stack,
        resource_metadata: { user_metadata: { stack } },
      });
    await server.store([
      member(99, "web", "red"),
      member(5, "db", "red"),
      member(99, "db", "blue"),
    ]);
    await web.reaches("alarm");
    await db.reaches("ok");
  });

  test("data queued while no evaluator runs is evaluated later, but not for newer alarms", async () => {
    const api = await serverForTest();
    const early = await createAlarm(api, ofType("event", {}));
    const metric = await createAlarm(api, threshold());
    await api.store([load(99)]);
    await ingest(api, "events", {
      message_id: "m",
      event_type: "a.b",
      generated: "2026-01-01T00:00:00",
      traits: [["tenant_id", 1, "ops"]],
    });
    const late = await createAlarm(api, ofType("event", {}));

    await alarmServer({ sharing: api });
    await early.reaches("alarm");
    await metric.reaches("alarm");
    expect(await late.read("/state")).toBe("insufficient data");
  });

  test("samples that no alarm watches are not queued", async () => {
    const api = await serverForTest();
    await createAlarm(api, threshold());
    await api.store([gauge("other")]);
    expect(await api.sql`select from alarm_news`).toHaveLength(0);
    await api.store([load(1)]);
    expect(await api.sql`select from alarm_news`).toHaveLength(1);
  });

  test("with several evaluators, each transition happens once", async () => {
    const first = await alarmServer(EVERY_SECOND);
    const servers = [
      first,
      await alarmServer({ sharing: first, ...EVERY_SECOND }),
      await alarmServer({ sharing: first, ...EVERY_SECOND }),
    ];
    await first.store([load(1)]);
    const alarms = [];
    for (let n = 0; n < 20; n++)
      alarms.push(
        await createAlarm(first, threshold({}, { state: "ok", alarm_actions: ["log://"] })),
      );
    await Promise.all(Array.from({ length: 30 }, (_, n) => servers[n % 3].store([load(99)])));
    for (const alarm of alarms) await alarm.reaches("alarm");
    await evaluationQueueDrained(first);
    for (const alarm of alarms) expect(await alarm.transitions()).toEqual(["alarm"]);
    const logged = () =>
      servers.flatMap((server) => server.logged).filter(({ action }) => action === "log://");
    await expect.poll(() => logged().length, EVENTUALLY).toBe(20);
    expect(logged()[0]).toMatchObject({
      alarm_name: "high",
      severity: "low",
      previous: "ok",
      current: "alarm",
    });
  });
});

describe("sweeps", () => {
  test("notice that samples have stopped", async () => {
    const server = await alarmServer(EVERY_SECOND);
    const alarm = await createAlarm(server, threshold({ period: 1 }));
    await server.store([load(99)]);
    await expect.poll(alarm.transitions, EVENTUALLY).toEqual(["alarm", "insufficient data"]);
  });

  test("repeat actions, whereas new samples do not", async () => {
    const server = await alarmServer();
    const receiver = await receiverForTest();
    const alarm = await createAlarm(
      server,
      threshold({ statistic: "sum" }, { repeat_actions: true, alarm_actions: [receiver.url] }),
    );
    for (let n = 0; n < 3; n++) {
      await server.store([load(99)]);
      await evaluationQueueDrained(server);
    }
    await expect
      .poll(() => alarm.read("/deliveries"), EVENTUALLY)
      .toMatchObject([{ status: "delivered" }]);

    await server.sql`update alarm_schedule set swept_at = 0`;
    await expect
      .poll(() => receiver.requests.map(({ body }) => body.previous), EVENTUALLY)
      .toEqual(["insufficient data", "alarm"]);
    expect(await alarm.transitions()).toEqual(["alarm"]);
  });

  test("continue after a broken alarm, and after volumes whose sum overflows", async () => {
    const server = await alarmServer(EVERY_SECOND);
    await server.store([load(1.7e308), load(1.7e308)]);
    const broken = await createAlarm(
      server,
      threshold({ query: [{ field: "source", value: "x" }] }),
    );
    await server.sql`update alarms set rule = replace(rule::text, '"source"', '"gone"')::json, revision = 2`;
    const valid = await createAlarm(
      server,
      threshold({ statistic: "avg", comparison_operator: "eq", threshold: 1.7e308 }),
    );
    const endless = await createAlarm(
      server,
      threshold({ period: 2 ** 31 - 1, evaluation_periods: 2 ** 31 - 1 }, { state: "ok" }),
    );
    await valid.reaches("alarm");
    await endless.reaches("insufficient data");
    expect((await endless.read()).state_reason).toMatch(/has data in 1 of/);
    expect(server.logged).toContainEqual(
      expect.objectContaining({ alarm_id: broken.id, msg: "Cannot evaluate the alarm" }),
    );
  });

  test("do not undo an edit or a deletion that happens while they read data", async () => {
    const held = [];
    const prometheus = await receiverForTest();
    prometheus.status = () => new Promise((resolve) => held.push(resolve));
    prometheus.reply = { data: { result: [{ value: [0, "99"] }] } };
    const server = await alarmServer({ options: { "prometheus.url": prometheus.url } });
    const rule = { query: "up", comparison_operator: "gt", threshold: 80 };
    const [edited, deleted, untouched] = await Promise.all(
      [1, 2, 3].map(() => createAlarm(server, ofType("prometheus", rule))),
    );
    await server.sql`update alarm_schedule set swept_at = 0`;
    await expect.poll(() => held.length, EVENTUALLY).toBe(3);
    await edited.edit({ prometheus_rule: { ...rule, threshold: 100 } });
    await deleted.delete();
    for (const release of held) release(200);

    await untouched.reaches("alarm");
    expect(await edited.read()).toMatchObject({
      state: "insufficient data",
      prometheus_rule: { threshold: 100 },
    });
    expect((await server.get(deleted.path)).status).toBe(404);
    expect(await deleted.transitions()).toEqual([]);
  });
});

describe("combinations", () => {
  const combine = (operator, members, fields) =>
    ofType("combination", { operator, alarm_ids: members.map(({ id }) => id) }, fields);

  test("follow their members immediately, without a wrong intermediate state", async () => {
    const server = await alarmServer();
    const [low, fine] = [
      await createAlarm(server, threshold()),
      await createAlarm(server, ofType("event", {}, { state: "ok" })),
    ];
    const middle = await createAlarm(server, combine("or", [low, fine], { state: "ok" }));
    const top = await createAlarm(server, combine("and", [low, middle]));
    await server.store([load(99)]);
    await top.reaches("alarm");
    expect(await top.transitions()).toEqual(["alarm"]);

    await low.edit({ enabled: false });
    await low.setState("ok");
    await middle.reaches("ok");
    await fine.delete();
    await middle.reaches("insufficient data");
    expect((await middle.edit({ name: "still editable" })).status).toBe(200);
  });

  test("settle when they form a cycle", async () => {
    const server = await alarmServer(EVERY_SECOND);
    const [x, y] = [
      await createAlarm(server, ofType("event", {}, { state: "ok" })),
      await createAlarm(server, ofType("event", {}, { state: "ok" })),
    ];
    const a = await createAlarm(server, combine("or", [x, y], { state: "ok" }));
    const b = await createAlarm(server, combine("or", [a, y], { state: "ok" }));
    await a.edit({ ...combine("or", [b, x]), state: "alarm" });

    await expect.poll(() => evaluations(server, "sweep"), EVENTUALLY).toBeGreaterThanOrEqual(6);
    expect([...(await a.transitions()), ...(await b.transitions())]).toHaveLength(1);
  });
});

describe("events about alarms", () => {
  test("transitions are stored and published; edits are only published", async () => {
    const receiver = await receiverForTest();
    const server = await alarmServer({
      options: pipelineOptions({ eventPublishers: ["database://", receiver.url] }),
    });
    const alarm = await createAlarm(server, threshold({}, { alarm_actions: ["log://secret"] }));
    await server.store([load(99)]);
    await alarm.reaches("alarm");
    await alarm.edit({ name: "renamed" });
    await alarm.delete();

    const published = () =>
      receiver.requests.flatMap(({ body }) => body).map((event) => event.event_type);
    await expect
      .poll(published, EVENTUALLY)
      .toEqual(["alarm.creation", "alarm.state_transition", "alarm.rule_change", "alarm.deletion"]);
    expect(JSON.stringify(receiver.requests)).not.toContain("secret");
    const { body } = await server.get(`/v2/events?${q([["alarm_id", "eq", alarm.id]])}`);
    expect(body.map((event) => event.event_type)).toEqual(["alarm.state_transition"]);
    expect(body[0].traits).toContainEqual({
      name: "previous",
      type: "string",
      value: "insufficient data",
    });
  });

  test("fire only event alarms whose pattern starts with alarm., and cause no loop", async () => {
    const server = await alarmServer();
    const source = await createAlarm(server, threshold());
    const watcher = (event_type) =>
      createAlarm(server, ofType("event", { event_type }, { repeat_actions: true }));
    const [any, one, two] = [
      await watcher("*"),
      await watcher("alarm.state_*"),
      await watcher("alarm.state_*"),
    ];
    await server.store([load(99)]);
    await two.reaches("alarm");
    await evaluationQueueDrained(server);
    expect([await any.transitions(), await one.transitions(), await two.transitions()]).toEqual([
      [],
      ["alarm", "alarm"],
      ["alarm", "alarm"],
    ]);

    const onDeletion = await watcher("alarm.deletion");
    await source.delete();
    await onDeletion.reaches("alarm");
  });
});
