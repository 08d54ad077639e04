/** Runs each evaluation fixture through a server with real samples, a webhook and a fixed clock. */
import { expect, test } from "vitest";
import { windowOf } from "../../src/alarms/decide/threshold.ts";
import { leavesOf } from "../../src/alarms/rules.ts";
import { DAY, formatInstant, parseInstant, SECOND } from "../../src/model/instant.ts";
import {
  ALARM_ROLES,
  createAlarm,
  evaluationQueueDrained,
  ofType,
  threshold,
} from "../support/alarms.ts";
import { readFixture } from "../support/fixtures.ts";
import { gauge } from "../support/http.ts";
import { ingest } from "../support/pipelines.ts";
import { EVENTUALLY, receiverForTest } from "../support/receiver.ts";
import { useServer } from "../support/server.ts";

let now = 0n;
const server = useServer({
  roles: ALARM_ROLES,
  clock: () => now,
  options: { "alarm.evaluation_interval": 1, "alarm.allowed_networks": "127.0.0.1" },
});

/** Builds samples that give each period its value and count. */
function samplesFor(leaf, periods, project) {
  return periods.flatMap(({ value, count }, index) => {
    const age = BigInt((periods.length - index) * leaf.period) * SECOND;
    const fields = {
      project_id: project,
      timestamp: formatInstant(now - age),
      counter_volume: leaf.statistic === "sum" ? value / count : value,
    };
    return Array.from({ length: leaf.statistic === "count" ? value : count }, () =>
      gauge(leaf.meter_name, fields),
    );
  });
}

async function sweep(id) {
  await server.sql`update alarm_schedule set swept_at = 0 where alarm_id = ${id}`;
  // Sweeps run one at a time, so this alarm's sweep is over once the marker alarm has been swept.
  const marker = await createAlarm(server, threshold({ meter_name: "none" }, { state: "ok" }));
  await expect
    .poll(
      async () => (await server.sql`select from alarm_schedule where swept_at = 0`).length,
      EVENTUALLY,
    )
    .toBe(0);
  await server.sql`update alarm_schedule set swept_at = 0 where alarm_id = ${marker.id}`;
  await marker.reaches("insufficient data");
}

test.each(
  readFixture("alarm-evaluation").cases.map((entry, index) => ({ ...entry, project: `p${index}` })),
)(
  "$name",
  async ({
    alarm: given,
    statistics = {},
    members = {},
    event,
    expect: expected,
    project,
    ...more
  }) => {
    await server.sql`update alarm_schedule set source = null`;
    now = parseInstant(more.now ?? "2026-03-10T12:00:20");
    const receiver = await receiverForTest();
    const owned = { project_id: project };

    const { type, rule, ...fields } = given;
    const leaves =
      type === "threshold" || type === "composite" ? leavesOf({ type, ...rule, tree: rule }) : [];
    for (const leaf of new Map(leaves.map((each) => [each.meter_name, each])).values()) {
      const samples = samplesFor(leaf, statistics[leaf.meter_name] ?? [], project);
      if (samples.length > 0) await server.store(samples);
    }
    const ids = {};
    for (const [name, state] of Object.entries(members)) {
      ids[name] = (await createAlarm(server, ofType("event", {}, { ...owned, state }))).id;
    }
    const alarm = await createAlarm(
      server,
      ofType(
        type,
        rule.alarm_ids ? { ...rule, alarm_ids: rule.alarm_ids.map((name) => ids[name]) } : rule,
        {
          ...fields,
          ...owned,
          ok_actions: [`${receiver.url}/ok`],
          alarm_actions: [`${receiver.url}/alarm`],
          insufficient_data_actions: [`${receiver.url}/insufficient data`],
        },
      ),
    );
    for (const [name, state] of Object.entries(members)) {
      if (state === null) await server.request("DELETE", `/v2/alarms/${ids[name]}`);
    }

    if (event) {
      const traits = event.traits.map(([name, code, value]) => [
        name,
        code,
        value === "p" ? project : value,
      ]);
      await server.sql`delete from events`;
      await ingest(server, "events", { ...event, traits });
      await evaluationQueueDrained(server);
    } else {
      await sweep(alarm.id);
    }

    expect(await alarm.read("/state")).toBe(expected.state);
    expect(await alarm.read("/deliveries")).toHaveLength(expected.notified ? 1 : 0);
    if (expected.window_seconds) {
      const { start, end } = windowOf({ type, ...rule }, DAY, 0);
      expect((end - start) / SECOND).toBe(BigInt(expected.window_seconds));
    }
    if (!expected.notified) return;

    await expect.poll(() => receiver.requests.length, EVENTUALLY).toBe(1);
    const [{ path, body }] = receiver.requests;
    expect(decodeURIComponent(path)).toBe(`/${expected.state}`);
    expect(body).toMatchObject({
      alarm_id: alarm.id,
      previous: given.state,
      current: expected.state,
    });
    const { causative_rules, alarm_ids } = body.reason_data;
    expect({
      ...body.reason_data,
      causative_rules: Object.keys(causative_rules ?? {}),
      alarm_ids: Object.keys(ids).filter((name) => alarm_ids?.includes(ids[name])),
    }).toMatchObject(expected.reason_data ?? {});
  },
);
