import { expect, test } from "vitest";
import { parseInstant } from "../../src/model/instant.ts";
import { ALARM_ROLES, createAlarm, threshold } from "../support/alarms.ts";
import { billingForTest } from "../support/billing.ts";
import { memberOf } from "../support/http.ts";
import { nova, report, usageOf } from "../support/lifetimes.ts";
import { PLAN, planServer } from "../support/plans.ts";
import { EVENTUALLY } from "../support/receiver.ts";

const AS_GREEN = { headers: memberOf("green") };

/** The clock runs from the tenth hour of 2026, and costs are reported every second. */
function housekeeping(sharing) {
  const offset = parseInstant("2026-01-01T10:00") - BigInt(Date.now()) * 1000n;
  const clock = () => BigInt(Date.now()) * 1000n + offset;
  return { sharing, clock, roles: ALARM_ROLES, options: { "billing.cost_interval": 1 } };
}

test("a project's cost so far this month is a gauge that its alarm can watch", async () => {
  const store = await planServer();
  await report(store, [nova(-48, "create.end", { flavor: "m1.small" })], "green");
  await report(store, [nova(-48, "create.end", { flavor: "unpriced" })], "grey");
  const server = await planServer(PLAN, housekeeping(store));
  const rule = { meter_name: "billing.cost", threshold: 0.3, period: 3600 };
  const alarm = await createAlarm(server, threshold(rule), AS_GREEN);
  await alarm.reaches("alarm");

  const { body: own } = await server.get("/v2/meters/billing.cost", AS_GREEN);
  expect(own.at(-1)).toMatchObject({
    counter_type: "gauge",
    counter_unit: "EUR",
    counter_volume: 0.36,
    project_id: "green",
  });
  const { body: all } = await server.get("/v2/meters/billing.cost");
  expect(new Set(all.map(({ project_id }) => project_id))).toEqual(new Set(["green", "red"]));
  expect(server.logged).toContainEqual(
    expect.objectContaining({ project_id: "grey", msg: expect.stringContaining("No cost") }),
  );
});

test("the cost is never rated, even if it has a price", async () => {
  const prices = {
    names: "small | Small\nbilling.cost | Cost\n",
    rates: "* | Small | duration per hour | 1\n* | Cost | duration per hour | 100\n",
  };
  const store = await billingForTest(prices);
  await report(store, [nova(0, "create.end"), nova(2, "delete.end")]);
  const server = await billingForTest(prices, housekeeping(store));
  const count = async () => (await server.get("/v2/meters/billing.cost")).body.length;
  await expect.poll(count, EVENTUALLY).toBeGreaterThan(1);
  expect((await usageOf(store)).total).toBe("2.00");
});
