import { describe, expect, test } from "vitest";
import { expireHistory } from "../../src/alarms/store/history.ts";
import { parseInstant } from "../../src/model/instant.ts";
import { createAlarm, ofType, threshold } from "../support/alarms.ts";
import { memberOf } from "../support/http.ts";
import { serverForTest, useServer } from "../support/server.ts";

test.each([
  ["user", "alarm.quota_user_alarm", (n) => memberOf(`project-${n}`, "ann")],
  ["project", "api.project_alarm_quota", (n) => memberOf("red", `user-${n}`)],
])(
  "the quota of a %s holds when requests race on several processes",
  async (noun, option, headersOf) => {
    const options = { [option]: 5 };
    const first = await serverForTest({ options });
    const servers = [
      first,
      await serverForTest({ options, sharing: first }),
      await serverForTest({ options, sharing: first }),
    ];
    const responses = await Promise.all(
      Array.from({ length: 40 }, (_, n) =>
        servers[n % 3].post("/v2/alarms", threshold(), { headers: headersOf(n) }),
      ),
    );
    const rejected = responses.filter(({ status }) => status !== 201);
    expect(rejected).toHaveLength(35);
    for (const response of rejected)
      expect(response).toMatchObject({
        status: 403,
        message: expect.stringMatching(`${noun}.*quota`),
      });
  },
);

test("pages neither skip nor repeat in any order, and timestamps are unique on a stopped clock", async () => {
  const server = await serverForTest({ clock: () => parseInstant("2026-01-01T00:00:00") });
  const ids = [];
  for (let n = 0; n < 7; n++) {
    ids.push(
      (
        await createAlarm(
          server,
          threshold({}, { severity: ["low", "critical", "moderate"][n % 3], enabled: n < 3 }),
        )
      ).id,
    );
  }
  const paged = async (search) =>
    (await server.pages("GET", `/v2/alarms?limit=2&${search}`)).flat();
  expect((await paged("")).map((alarm) => alarm.alarm_id)).toEqual(ids.toReversed());
  expect(
    (await paged("sort=enabled:desc&sort=severity")).map((alarm) => ids.indexOf(alarm.alarm_id)),
  ).toEqual([0, 2, 1, 6, 3, 5, 4]);
  const body = { orderby: '[{"severity": "desc"}]', limit: 3 };
  expect(
    (await server.pages("POST", "/v2/query/alarms", { body }))
      .flat()
      .map((alarm) => ids.indexOf(alarm.alarm_id)),
  ).toEqual([4, 1, 5, 2, 6, 3, 0]);
});

test("old history entries expire, and the alarm remains", async () => {
  const server = await serverForTest();
  const alarm = await createAlarm(server, threshold());
  await alarm.setState("ok");
  const [newest] = await alarm.read("/history");
  expect(await expireHistory(server.database, parseInstant(newest.timestamp))).toBe(1);
  expect(await alarm.read("/history")).toEqual([newest]);
});

describe("invalid input is rejected with a message that names the cause", () => {
  const server = useServer({ options: { "alarm.alarm_max_actions": 2 } });
  const deep = (levels) =>
    levels === 0
      ? { type: "threshold", meter_name: "m", threshold: 1 }
      : { or: [deep(levels - 1)] };
  const during = (fields) =>
    threshold(
      {},
      { time_constraints: [{ name: "t", start: "0 0 * * *", duration: 1, ...fields }] },
    );

  test.each([
    ["threshold must be a finite number", threshold({ threshold: "1e999" })],
    ["period must be a whole number", threshold({ period: 1.5 })],
    [
      "threshold_rule.query[0].extra",
      threshold({ query: [{ field: "source", value: "a", extra: null }] }),
    ],
    ["search_offset", threshold({ query: [{ field: "search_offset", value: "1" }] })],
    [
      "as a datetime",
      threshold({ query: [{ field: "metadata.at", value: "2026-01-01", type: "datetime" }] }),
    ],
    ["meter_name is longer", threshold({ meter_name: "m".repeat(5000) })],
    ["alarm_bytes", threshold({}, { name: "n".repeat(70_000) })],
    ["alarm_max_actions", threshold({}, { ok_actions: ["http://a", "http://b", "http://c"] })],
    ["not a valid URL", threshold({}, { ok_actions: ["http://a\\@b/"] })],
    ["is too long", threshold({}, { ok_actions: [`http://${"a".repeat(4000)}.test`] })],
    ["alarm_leaves", ofType("composite", { or: Array(101).fill(deep(0)) })],
    ["filter_depth", ofType("composite", deep(70))],
    [
      "composite_rule.or[0].threshold is required",
      ofType("composite", { or: [{ type: "threshold", meter_name: "m" }] }),
    ],
    ["not valid PromQL", ofType("prometheus", { query: "up)", threshold: 1 })],
    ["start must be a cron", during({ start: "2030-01-01T00:00:00" })],
    ["start must be a cron", during({ start: "" })],
  ])("%s", async (expected, body) => {
    const response = await server.post("/v2/alarms", body, { headers: memberOf("red") });
    expect(response).toMatchObject({ status: 400, message: expect.stringContaining(expected) });
  });
});
