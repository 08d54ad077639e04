import { expect, test } from "vitest";
import { DAY, parseInstant } from "../../src/model/instant.ts";
import { ingest, plain, serverWithSink, volumesOf } from "../support/pipelines.ts";
import { EVENTUALLY } from "../support/receiver.ts";
import { serverForTest } from "../support/server.ts";

const sent = (resource_id, minute, volume) =>
  plain("network.outgoing.bytes", minute, volume, { resource_id });
const RATE = "network.outgoing.bytes.rate";

test("a second process waits for the first only if both have the same resource", async () => {
  const first = await serverForTest();
  const second = await serverForTest({ sharing: first });
  await ingest(first, "samples", [sent("a", 0, 0)]);
  const waiting = async () =>
    (
      await first.sql`select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`
    ).length;

  const writes = [];
  await first.sql.begin(async (blocker) => {
    // With its one row locked, a write of the resource stops where a slow one would be.
    await blocker`select from transformer_baselines for update`;
    writes.push(ingest(first, "samples", [sent("a", 1, 60)]));
    await expect.poll(waiting, EVENTUALLY).toBe(1);
    await ingest(second, "samples", [sent("b", 0, 0), sent("b", 1, 300)]);
    expect(await volumesOf(second, RATE)).toEqual([5]);
    writes.push(ingest(second, "samples", [sent("a", 2, 180)]));
    await expect.poll(waiting, EVENTUALLY).toBe(2);
  });
  await Promise.all(writes);
  expect(await volumesOf(first, RATE)).toEqual([5, 1, 2]);
});

test("processes that get the same new resources at once derive each rate once", async () => {
  const first = await serverForTest();
  const servers = [first, await serverForTest({ sharing: first })];
  const resources = Array.from({ length: 40 }, (_, index) => `vm-${index}`);
  for (const minute of [0, 1, 2]) {
    const poll = resources.map((id) => sent(id, minute, minute * 60));
    await Promise.all([
      ingest(servers[0], "samples", poll),
      ingest(servers[1], "samples", poll.toReversed()),
    ]);
  }
  expect(await volumesOf(first, RATE)).toEqual(Array(80).fill(1));
});

test("derived samples of one time all get their own id", async () => {
  const parameters = { target: { name: "growth" } };
  const server = await serverWithSink({ transformers: [{ name: "delta", parameters }] });
  const series = [["in"], ["out"], ["in", { project_id: "blue" }], ["in", { resource_id: "vm-2" }]];
  await ingest(server, "samples", [
    ...series.map(([meter, fields]) => plain(meter, 0, 0, fields)),
    ...series.map(([meter, fields]) => plain(meter, 1, 5, fields)),
    plain("in", 1, 7),
  ]);
  const { body } = await server.get("/v2/meters/growth");
  expect(new Set(body.map(({ message_id }) => message_id)).size).toBe(5);
});

test("the baseline of an idle meter expires, although its resource has other meters", async () => {
  let now = parseInstant("2025-03-11T11:00");
  const transformers = [{ name: "delta", parameters: null }];
  const server = await serverWithSink({ transformers }, { roles: ["api"], clock: () => now });
  await ingest(server, "samples", [plain("idle", 0, 0), plain("busy", 0, 0)]);
  now += 365n * DAY;
  await ingest(server, "samples", [plain("busy", 1, 1)]);
  await ingest(server, "samples", [plain("idle", 2, 9), plain("busy", 2, 3)]);
  expect([await volumesOf(server, "idle"), await volumesOf(server, "busy")]).toEqual([[], [1, 2]]);
});
