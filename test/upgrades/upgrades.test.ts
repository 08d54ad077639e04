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

  async function open(roles) {
    const backing = await createDatabase({ restore });
    onTestFinished(backing.drop);
    const options = { "api.public_endpoint": endpoint, ...examplePrices() };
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
});
