import { expect, test } from "vitest";
import { parseInstant, SECOND } from "../../src/model/instant.ts";
import { expireTransformerState } from "../../src/pipeline/transformers/postgres-store.ts";
import { systemClock } from "../../src/platform/clock.ts";
import { difference } from "../conformance/replay.ts";
import { readFixture } from "../support/fixtures.ts";
import { gauge, memberOf } from "../support/http.ts";
import { ingest, plain, serverWithSink, volumesOf } from "../support/pipelines.ts";
import { EVENTUALLY } from "../support/receiver.ts";
import { serverForTest } from "../support/server.ts";

/** Our deliberate differences from Ceilometer's recorded output, keyed by case name prefix. */
const DIFFERENCES = {
  "unit_conversion: an expression without volume"([batch]) {
    batch.published[0].volume *= batch.samples[0].volume;
  },
  "aggregator: retention_time alone"(batches) {
    for (const batch of batches) batch.published = [];
  },
  "arithmetic: two meters"([batch]) {
    batch.published[0].timestamp = batch.samples[1].timestamp;
  },
};

test.each(readFixture("transformers").cases)("$name", async ({ name, transformers, batches }) => {
  Object.entries(DIFFERENCES).find(([start]) => name.startsWith(start))?.[1](batches);
  let now = "2025-03-11T11:00:00";
  const server = await serverWithSink(
    { transformers },
    { roles: ["api"], clock: () => parseInstant(now) },
  );
  const known = new Set();

  for (const [number, batch] of batches.entries()) {
    now = batch.now ?? now;
    await ingest(
      server,
      "samples",
      batch.samples.map((sample, index) => ({ ...sample, id: `${number}-${index}` })),
    );
    const stored = (await server.get("/v2/samples")).body.filter(
      ({ id }) => !known.has(id) && known.add(id),
    );
    const expected = batch.published.map(
      ({ name: meter, resource_metadata, monotonic_time: _, ...rest }) => ({
        ...rest,
        meter,
        metadata: flatten(resource_metadata),
      }),
    );
    const got = stored.map(({ id: _id, recorded_at: _at, ...rest }) => rest);
    expect(difference(expected, got, "$", { unordered: ["$"] })).toBeNull();
  }
});

function flatten(object, prefix = "") {
  const entries = Object.entries(object).flatMap(([key, value]) =>
    typeof value === "object"
      ? Object.entries(flatten(value, `${key}.`))
      : [[prefix + key, String(value)]],
  );
  return Object.fromEntries(entries);
}

const cpu = (minute, seconds, fields) =>
  plain("cpu", minute, seconds * 1e9, {
    unit: "ns",
    resource_metadata: { cpu_number: 2 },
    ...fields,
  });

test("the default pipeline derives cpu_util and rates, whichever process gets each sample", async () => {
  const first = await serverForTest();
  const second = await serverForTest({ sharing: first });
  await ingest(first, "samples", [
    cpu(0, 100),
    plain("network.incoming.packets", 0, 0, { unit: "packet" }),
  ]);
  await ingest(second, "samples", [
    cpu(1, 130),
    plain("network.incoming.packets", 1, 120, { unit: "packet" }),
  ]);

  expect((await first.get("/v2/meters/cpu_util")).body).toMatchObject([
    { counter_volume: 25, counter_unit: "%", counter_type: "gauge" },
  ]);
  expect((await first.get("/v2/meters/network.incoming.packets.rate")).body).toMatchObject([
    { counter_volume: 2, counter_unit: "packet/s" },
  ]);
  expect(await volumesOf(first, "cpu")).toHaveLength(2);
});

test("posted samples go through the pipeline, unless they are direct", async () => {
  const server = await serverForTest();
  const post = (path, minute) =>
    server.post(path, [
      gauge("disk.read.bytes", {
        counter_volume: minute * 60,
        timestamp: `2025-03-11T10:0${minute}`,
      }),
    ]);
  await post("/v2/meters/disk.read.bytes", 0);
  await post("/v2/meters/disk.read.bytes?direct=true", 1);
  await post("/v2/meters/disk.read.bytes", 2);
  expect(await volumesOf(server, "disk.read.bytes.rate")).toEqual([1]);
});

test.each([
  ["rate_of_change", {}, [1, 1, 1]],
  ["delta", {}, [60, 60, 60]],
  ["aggregator", { size: 2 }, [60, 300]],
  ["accumulator", { size: 3 }, [0, 60, 120]],
  ["arithmetic", { target: { expr: "$(m) + 1" } }, [1, 61, 121, 181]],
])(
  "%s does not count a repeated batch twice, even in two processes at once",
  async (name, parameters, volumes) => {
    const sink = { transformers: [{ name, parameters }] };
    const first = await serverWithSink(sink);
    const second = await serverWithSink(sink, { sharing: first });
    const sample = (minute) => plain("m", minute, minute * 60, { type: "delta" });
    for (const minute of [0, 0, 1, 0, 2, 1, 3]) {
      await Promise.all([first, second].map((server) => ingest(server, "samples", sample(minute))));
    }
    expect(await volumesOf(first, "m")).toEqual(volumes);
  },
);

test("a tenant's posted samples do not affect values derived from an agent's samples", async () => {
  const server = await serverForTest();
  const forged = gauge("cpu", {
    counter_type: "cumulative",
    counter_unit: "ns",
    user_id: "ann",
    timestamp: "2999-01-01",
  });
  await ingest(server, "samples", cpu(0, 100));
  expect((await server.post("/v2/meters/cpu", [forged], { headers: memberOf("red") })).status).toBe(
    201,
  );
  await ingest(server, "samples", cpu(1, 130));
  expect(await volumesOf(server, "cpu_util")).toEqual([25]);

  await server.post("/v2/meters/cpu", [{ ...forged, timestamp: "2999-01-02" }], {
    headers: memberOf("red"),
  });
  const series =
    await server.sql`select posted_by_tenant from series where meter = 'cpu_util' order by 1`;
  expect(series.map((row) => row.posted_by_tenant)).toEqual([false, true]);
});

test("a tenant's samples neither fill nor join an aggregator's batch", async () => {
  const server = await serverWithSink({
    transformers: [{ name: "aggregator", parameters: { size: 2, project_id: "first" } }],
  });
  await ingest(server, "samples", plain("m", 0, 1, { type: "delta" }));
  const forged = gauge("m", { counter_type: "delta", counter_volume: -50, user_id: "ann" });
  await server.post("/v2/meters/m", [forged], { headers: memberOf("red") });
  await ingest(server, "samples", plain("m", 1, 2, { type: "delta" }));
  expect(await volumesOf(server, "m")).toEqual([3]);
});

test("a batch that fails leaves the state unchanged", async () => {
  const server = await serverForTest();
  await ingest(server, "samples", cpu(0, 100));
  await server.sql`alter table fresh_samples add constraint sabotage check (volume < 0) not valid`;
  expect((await server.post("/v2/ingest/samples", cpu(1, 130))).status).toBe(500);
  await server.sql`alter table fresh_samples drop constraint sabotage`;
  await ingest(server, "samples", cpu(1, 130));
  expect(await volumesOf(server, "cpu_util")).toEqual([25]);
});

test("a timer flushes buffered samples through the rest of the chain after retention_time", async () => {
  let now = parseInstant("2025-03-11T10:01:30");
  const transformers = [
    { name: "aggregator", parameters: { retention_time: 120 } },
    { name: "unit_conversion", parameters: { target: { scale: 10 } } },
  ];
  const server = await serverWithSink({ transformers }, { clock: () => now });
  await ingest(server, "samples", [
    plain("m", 0, 1, { type: "delta" }),
    plain("m", 1, 2, { type: "delta" }),
  ]);
  expect(await volumesOf(server, "m")).toEqual([]);
  now += 31n * SECOND;
  await expect.poll(() => volumesOf(server, "m"), EVENTUALLY).toEqual([30]);
  expect(await server.sql`select from transformer_state`).toHaveLength(0);
});

test("expiry deletes the state of idle resources, but keeps buffered samples", async () => {
  const transformers = [
    { name: "delta", parameters: null },
    { name: "accumulator", parameters: { size: 2 } },
  ];
  const server = await serverWithSink({ transformers });
  await ingest(server, "samples", [plain("m", 0, 0), plain("m", 1, 5)]);
  await expireTransformerState(server.database, systemClock() + SECOND);
  await ingest(server, "samples", [plain("m", 2, 100), plain("m", 3, 107)]);
  expect(await volumesOf(server, "m")).toEqual([5, 7]);
});
