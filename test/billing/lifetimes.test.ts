import { hash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { gauge, memberOf } from "../support/http.ts";
import {
  amountsOf,
  audit,
  cinder,
  codesOf,
  every,
  expireBefore,
  glance,
  hourlyBilling,
  JANUARY_HOURS,
  neutron,
  nova,
  poll,
  report,
  sample,
  timeAt,
  usageOf,
  versioned,
} from "../support/lifetimes.ts";
import { LIFETIME_CASES } from "./lifetime-cases.ts";

function shuffled(items) {
  const keyOf = (item) => hash("sha256", String(items.indexOf(item)));
  return items.toSorted((a, b) => keyOf(a).localeCompare(keyOf(b)));
}

const hoursBetween = (start, end) => `start=${timeAt(start)}&end=${timeAt(end)}`;

describe.each(Object.entries(LIFETIME_CASES))("%s", (_topic, cases) => {
  test.each(cases.map((each) => [each.name, each]))("%s", async (_name, each) => {
    const { amounts, measures, warnings = [] } = each;
    const reports = each.reports.flat();
    const server = await hourlyBilling({ measures });
    await report(server, reports, "listed");

    // A question between the halves makes the second half late data for the usage records.
    for (const [project, order] of [
      ["reversed", reports.toReversed()],
      ["shuffled", shuffled(reports)],
    ]) {
      const middle = Math.ceil(order.length / 2);
      await report(server, order.slice(0, middle), project);
      await usageOf(server, "month=2026-01", project);
      await report(server, order.slice(middle), project);
    }

    for (const project of ["listed", "reversed", "shuffled"]) {
      const usage = await usageOf(server, "month=2026-01", project);
      expect([amountsOf(usage), codesOf(usage)], project).toEqual([amounts, warnings]);
    }
  });
});

test("the amounts of adjacent ranges add up", async () => {
  const server = await hourlyBilling();
  await report(server, [nova(1, "create.end"), audit(24), nova(100, "delete.end")]);
  for (const cut of [0.5, 1, 24, 60.25, 100, 101]) {
    const parts = [hoursBetween(0, cut), hoursBetween(cut, 200)];
    const usages = await Promise.all(parts.map((range) => usageOf(server, range)));
    const [before = 0, after = 0] = usages.map((usage) => amountsOf(usage)["vm small"]);
    expect(before + after, `cut at ${cut}`).toBe(99);
  }
});

test("time that has not yet passed is not billed", async () => {
  const server = await hourlyBilling();
  await report(server, [nova(0, "create.end")]);
  expect(amountsOf(await usageOf(server, "month=2026-02"))).toEqual({ "vm small": 24 });
});

test("a tenant cannot end its own instance by posting a sample", async () => {
  const server = await hourlyBilling();
  await report(server, [nova(0, "create.end"), nova(100, "delete.end")]);
  const resource_metadata = {
    event_type: "compute.instance.delete.end",
    instance_type: "small",
    state: "deleted",
  };
  await server.store(
    [gauge("instance", { resource_id: "red-vm", timestamp: timeAt(1), resource_metadata })],
    { headers: memberOf("red") },
  );
  expect(amountsOf(await usageOf(server))).toEqual({ "vm small": 100 });
});

describe("after samples and events have expired", () => {
  const YEAR_AGO = -365 * 24;

  test("what was created a year ago is still billed, also after a rebuild", async () => {
    const server = await hourlyBilling();
    await report(server, [
      [nova(YEAR_AGO, "create.end"), versioned(YEAR_AGO, "create.end", { id: "new" })],
      [cinder(YEAR_AGO, "volume", "create.end"), glance(YEAR_AGO, "upload")],
      [neutron(YEAR_AGO, "floatingip", "create.end"), neutron(YEAR_AGO, "router", "create.end")],
      neutron(YEAR_AGO + 1, "router", "delete.end"),
    ]);
    await expireBefore(server, -100);
    expect((await server.get("/v2/samples")).body).toEqual([]);
    await report(server, [nova(100, "delete.end")]);

    const amounts = {
      "vm small": 100,
      "new small": JANUARY_HOURS,
      "volume volume.size": 10 * JANUARY_HOURS,
      "image image.size": 2 * JANUARY_HOURS,
      "floatingip ip.floating": JANUARY_HOURS,
    };
    expect(amountsOf(await usageOf(server))).toEqual(amounts);
    expect((await server.run("usage-records rebuild")).code).toBe(0);
    expect(amountsOf(await usageOf(server))).toEqual(amounts);
  });

  test("an instance that only audits announced is still billed", async () => {
    const server = await hourlyBilling();
    await report(server, [audit(-240), audit(-216)]);
    await expireBefore(server, -100);
    await server.run("usage-records rebuild");
    await report(server, [nova(100, "delete.end")]);
    expect(amountsOf(await usageOf(server))).toEqual({ "vm small": 100 });
  });

  test("polled usage stays as it was recorded, through late samples and a rebuild", async () => {
    const server = await hourlyBilling();
    const traffic = (hour) => sample(hour, "traffic", "nic", { type: "cumulative", volume: hour });
    await report(server, [every(1, [0, 99], poll), every(1, [0, 99], traffic)]);
    await expireBefore(server, 60.5);
    const amounts = { "vm small": 100, "nic traffic": 99 };
    expect(amountsOf(await usageOf(server))).toEqual(amounts);

    await report(server, [poll(10.5), traffic(10.5), poll(80.5), traffic(80.5)]);
    expect(amountsOf(await usageOf(server))).toEqual(amounts);
    await server.run("usage-records rebuild");
    expect(amountsOf(await usageOf(server))).toEqual(amounts);
  });
});

describe("location", () => {
  const RATES = { rates: "regiontwo | small | duration per hour | 3\n" };
  const ZONE = { availability_zone: "nova" };
  const pricesOf = ({ lines }) =>
    lines.map(({ location, resource, rate }) => `${location} ${resource} ${rate}`);

  test("is the region in the metadata, else the zone, and rates match it in any case", async () => {
    const server = await hourlyBilling(RATES);
    await report(server, [
      poll(0, { id: "a", region: "RegionTwo", ...ZONE }),
      poll(0, { id: "b", ...ZONE }),
      poll(0, { id: "c" }),
      [nova(0, "create.end", { id: "d", ...ZONE }), poll(1, { id: "d" })],
    ]);
    expect(pricesOf(await usageOf(server))).toEqual([
      "RegionTwo red-a 3",
      "default red-c 1",
      "nova red-b 1",
      "nova red-d 1",
    ]);
  });

  test("is [DEFAULT] region of the process that took the data in", async () => {
    const server = await hourlyBilling(RATES);
    const options = { "DEFAULT.region": "RegionTwo" };
    await report(await hourlyBilling(RATES, { sharing: server, options }), [
      nova(0, "create.end", { id: "legacy", ...ZONE }),
      versioned(0, "create.end", { id: "versioned", ...ZONE }),
      poll(0, { id: "polled", ...ZONE }),
      poll(0, { id: "labelled", region: "RegionOne" }),
      neutron(0, "floatingip", "create.end"),
    ]);
    expect(pricesOf(await usageOf(server))).toEqual([
      "RegionOne red-labelled 1",
      "RegionTwo red-floatingip 1",
      "RegionTwo red-legacy 3",
      "RegionTwo red-polled 3",
      "RegionTwo red-versioned 3",
    ]);
  });
});
