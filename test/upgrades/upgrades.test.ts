/** Checks that this version can read everything that each earlier release stored. */
import { readdirSync, readFileSync } from "node:fs";
import postgres from "postgres";
import { describe, expect, onTestFinished, test } from "vitest";
import { packagePath, readManifest } from "../../src/config/package-path.ts";
import { parseInstant } from "../../src/model/instant.ts";
import { difference } from "../conformance/replay.ts";
import { ALARM_ROLES } from "../support/alarms.ts";
import { createDatabase } from "../support/database.ts";
import { ingest, volumesOf } from "../support/pipelines.ts";
import { examplePrices } from "../support/prices.ts";
import { EVENTUALLY } from "../support/receiver.ts";
import { serverForTest } from "../support/server.ts";
import { AFTER_UPGRADE } from "./contents.ts";

const FOLDER = packagePath("test/upgrades/releases");

test("this version has a database dump", () => {
  expect(readdirSync(FOLDER)).toContain(readManifest().version);
});

describe.each(readdirSync(FOLDER))("a database of %s", (version) => {
  const read = (name) => readFileSync(`${FOLDER}/${version}/${name}`, "utf8");
  const { at, endpoint, answers } = JSON.parse(read("answers.json"));

  async function restore(url) {
    const sql = postgres(url, { max: 1, onnotice: () => {} });
    await sql
      .unsafe(read("dump.sql"))
      .simple()
      .finally(() => sql.end());
  }

  async function open(roles, moreOptions) {
    const backing = await createDatabase({ restore });
    onTestFinished(backing.drop);
    const options = { "api.public_endpoint": endpoint, ...examplePrices(), ...moreOptions };
    return serverForTest({ sharing: { backing }, roles, options, clock: () => parseInstant(at) });
  }

  test("returns the recorded responses, before and after sealing", async () => {
    const server = await open(["api"]);
    for (const _stage of ["as it was", "sealed"]) {
      for (const [path, then] of Object.entries(answers)) {
        const { body } = await server.get(path);
        expect(difference(then, body, path, { unordered: [], extraKeys: true })).toBeNull();
      }
      await server.seal();
    }
  });

  test("resumes deduplication, counters, streams, alarms, outbox and invoices", async () => {
    const server = await open(ALARM_ROLES);
    const instances = await volumesOf(server, "instance");
    await ingest(server, "samples", [...AFTER_UPGRADE.duplicates, AFTER_UPGRADE.nextReading]);
    await ingest(server, "events", AFTER_UPGRADE.closingEvent);

    expect(await volumesOf(server, "instance")).toEqual(instances);
    expect(await volumesOf(server, "disk.read.bytes.rate")).toEqual([10, 20]);
    await expect
      .poll(() => volumesOf(server, "compute.instance.resize"), EVENTUALLY)
      .toEqual([5e9]);
    await expect
      .poll(() => volumesOf(server, "compute.instance.reboot"), EVENTUALLY)
      .toEqual([2e9]);
    const fired = () =>
      server.logged.filter(({ msg }) => msg === "Alarm").map((line) => line.alarm_name);
    await expect.poll(() => fired().sort(), EVENTUALLY).toEqual(["deleted", "rebooted"]);
    const again = await server.post("/v2/billing/invoices", {
      project_id: "red",
      month: "2026-01",
    });
    expect(again.status).toBe(409);
  });

  const USAGE = "/v2/billing/usage?project_id=red&month=2026-01";

  test("gets its usage records in the background, and bills the same before and after", async () => {
    const before = (await (await open(["api"])).get(USAGE)).body;
    expect(before.lines).toMatchObject([
      { resource: "vm-1", item: "m1.tiny", amount: "6.333333" },
      { resource: "vm-3", item: "m1.tiny", amount: "1" },
    ]);

    const server = await open(["api", "housekeeper"], { "billing.record_interval": 1 });
    // The ordinary meters of the current day wait until that day is over.
    const february = String(parseInstant("2026-02-01"));
    const countWaiting = async () => {
      const waiting = await server.sql`
        select from usage_backfill
        union all select from usage_changes
        union all select from usage_pending where since < ${february}`;
      return waiting.length;
    };
    await expect.poll(countWaiting, EVENTUALLY).toBe(0);
    expect((await server.sql`select from usage_records`).length).toBeGreaterThan(0);
    // Only stored events tell of these three instances. They have no flavor or state, and are free.
    const noticed = await server.sql`select distinct resource_id from usage_notices`;
    expect(noticed.map((row) => row.resource_id)).toEqual(
      expect.arrayContaining(["pause", "reboot", "resize"]),
    );
    expect((await server.get(USAGE)).body).toEqual(before);
  });

  test("keeps its invoices and their explanations, also when late data arrives", async () => {
    const server = await open(["api"]);
    const [invoice] = answers["/v2/billing/invoices"];
    const path = `/v2/billing/invoices/${invoice.id}`;
    const explain = async () =>
      (await server.get(`${path}/explanation?resource=vm-1&item=m1.tiny`)).body;
    const explanation = await explain();
    expect(explanation).toMatchObject({
      explained_amount: "4",
      parts: [{ start: "2026-01-01T22:00:00", end: "2026-01-02T02:00:00", amount: "4" }],
    });

    await ingest(server, "notifications", [AFTER_UPGRADE.lateCreation]);
    expect((await server.get(USAGE)).status).toBe(200);
    expect((await server.get(path)).body).toMatchObject(invoice);
    expect(await explain()).toEqual(explanation);

    const { body: revised } = await server.post(`${path}/revise`, {});
    expect(revised.replaces).toBe(invoice.id);
    expect(revised.lines.find(({ resource }) => resource === "vm-1").amount).toBe("26");
  });
});
