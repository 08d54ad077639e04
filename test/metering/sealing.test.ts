import { expect, test } from "vitest";
import { sealSamples } from "../../src/metering/maintenance/seal.ts";
import { MetadataLoader } from "../../src/metering/read/metadata-loader.ts";
import { findResource } from "../../src/metering/read/resources.ts";
import { createSampleIdMaker } from "../../src/metering/sample-id.ts";
import { EVERYTHING } from "../../src/model/identity.ts";
import { ALL_TIME, HOUR, parseInstant, SECOND } from "../../src/model/instant.ts";
import { IS_ON_CITUS } from "../support/database.ts";
import { gauge } from "../support/http.ts";
import { serverForTest } from "../support/server.ts";
import { externalSample, NOON, storeForTest } from "./store-support.ts";

function manySamples(count, resources) {
  const makeId = createSampleIdMaker();
  return Array.from({ length: count }, (_, n) => {
    const fields = { resourceId: `vm-${n % resources}`, timestamp: NOON + BigInt(n) * SECOND };
    return externalSample(makeId(fields.resourceId, fields.timestamp), {
      ...fields,
      hasNewId: true,
      volume: n,
    });
  });
}

test("a busy day is split into chunks of the maximum size, and late samples fill the last", async () => {
  const store = await storeForTest();
  await store.write(manySamples(2500, 1));
  await sealSamples(store.database, ALL_TIME.end);
  await store.write([externalSample("late", { resourceId: "vm-0", timestamp: NOON - HOUR })]);
  await sealSamples(store.database, ALL_TIME.end);

  const chunks = await store.sql`select count from chunks order by count`;
  expect(chunks.map(({ count }) => count)).toEqual([453, 1024, 1024]);
  expect((await store.readAll()).at(-1).id).toBe("late");
  const resource = await findResource(
    store.database.reader(),
    EVERYTHING,
    "vm-0",
    new MetadataLoader(),
  );
  expect(resource).toMatchObject({
    firstSampleAt: NOON - HOUR,
    lastSampleAt: NOON + 2499n * SECOND,
  });
});

test("sealing reclaims the space of fresh_samples, and changes no sample", async () => {
  const store = await storeForTest();
  await store.write(manySamples(45_000, 30));
  const before = await store.readAll();
  const sizeOf = store.sql(IS_ON_CITUS ? "citus_total_relation_size" : "pg_total_relation_size");
  const size = async () => (await store.sql`select ${sizeOf}('fresh_samples')::int as n`)[0].n;
  const sizeBefore = await size();

  // Two housekeepers at once share the work.
  const sealed = await Promise.all([1, 2].map(() => sealSamples(store.database, ALL_TIME.end)));
  expect(sealed[0] + sealed[1]).toBe(45_000);
  expect(await size()).toBeLessThan(sizeBefore / 20);
  expect(JSON.stringify(await store.readAll(), asText)).toBe(JSON.stringify(before, asText));
});

const asText = (_key, value) => (typeof value === "bigint" ? String(value) : value);

test("a reader sees every sample exactly once during sealing", async () => {
  const server = await serverForTest();
  const samples = Array.from({ length: 30_000 }, (_, n) =>
    gauge("busy", { resource_id: `vm-${n % 50}`, timestamp: "2016-02-01T12:00:00" }),
  );
  await server.store(samples);

  let isSealing = true;
  const sealing = server.seal().finally(() => (isSealing = false));
  const counts = new Set();
  while (isSealing) counts.add((await server.get("/v2/meters/busy/statistics")).body[0].count);
  expect(await sealing).toBe(30_000);
  expect([...counts]).toEqual([30_000]);
});

test("the housekeeper seals finished days and expires old samples automatically", async () => {
  const server = await serverForTest({
    roles: ["api", "housekeeper"],
    clock: () => parseInstant("2016-02-10T06:00:00"),
    options: {
      "database.seal_interval": 1,
      "database.expiry_interval": 1,
      "database.metering_time_to_live": 5 * 86_400,
    },
  });
  const times = ["2016-02-01T12:00:00", "2016-02-09T12:00:00", "2016-02-10T01:00:00"];
  await server.store(times.map((timestamp) => gauge("aging", { timestamp })));

  const counts = () => server.sql`
    select (select count(*)::int from fresh_samples) as fresh, (select sum(count)::int from chunks) as sealed`;
  await expect
    .poll(async () => (await counts())[0], { timeout: 20_000 })
    .toEqual({ fresh: 1, sealed: 1 });
  const { body } = await server.get("/v2/meters/aging");
  expect(body.map((sample) => sample.timestamp)).toEqual([times[2], times[1]]);
});
