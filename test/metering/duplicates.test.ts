import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { sealSamples } from "../../src/metering/maintenance/seal.ts";
import { MetadataLoader } from "../../src/metering/read/metadata-loader.ts";
import { findSample } from "../../src/metering/read/samples.ts";
import { createSampleIdMaker } from "../../src/metering/sample-id.ts";
import { EVERYTHING } from "../../src/model/identity.ts";
import { ALL_TIME, DAY } from "../../src/model/instant.ts";
import { externalSample, NOON, pausingBeforeCommit, storeForTest } from "./store-support.ts";

const UUID = randomUUID();
const IDS = [UUID, UUID.toUpperCase(), "short", "ünï/cödé 1", "NULL", ""];

test("a duplicate is stored once: in one batch, while fresh, and after sealing", async () => {
  const store = await storeForTest();
  const originals = IDS.map((id) => externalSample(id));
  const repeats = IDS.map((id) => externalSample(id, { volume: 99 }));

  expect(await store.write([...originals, ...repeats])).toEqual(originals);
  expect(await store.write(repeats)).toEqual([]);
  await sealSamples(store.database, ALL_TIME.end);
  expect(await store.write(repeats)).toEqual([]);

  const samples = await store.readAll();
  expect(samples.map(({ id, volume }) => [id, volume])).toEqual(IDS.map((id) => [id, 1]).reverse());
  expect(await store.count("fresh_samples")).toBe(0);
});

test("the same id at another time or in another series is not a duplicate", async () => {
  const store = await storeForTest();
  await store.write([externalSample(UUID)]);
  await sealSamples(store.database, ALL_TIME.end);
  const others = [
    externalSample(UUID, { timestamp: NOON + 1n }),
    externalSample(UUID, { userId: null }),
    externalSample(UUID, { userId: "" }),
    externalSample(UUID, { postedByTenant: true }),
  ];
  expect(await store.write(others)).toEqual(others);
  expect(await store.readAll()).toHaveLength(5);
});

test("a duplicate that arrives while its original is being sealed is stored once", async () => {
  const store = await storeForTest();
  await store.write([externalSample(UUID)]);

  const paused = pausingBeforeCommit(store.database);
  const sealing = sealSamples(paused.database, ALL_TIME.end);
  await paused.hasArrived;
  const writing = store.write([externalSample(UUID, { volume: 99 }), externalSample("another")]);
  await expect.poll(store.waitingSessions).toBe(1);
  expect(await store.readAll()).toHaveLength(1);
  paused.proceed();

  expect(await sealing).toBe(1);
  expect((await writing).map(({ id }) => id)).toEqual(["another"]);
  expect((await store.readAll()).map(({ volume }) => volume)).toEqual([1, 1]);
});

test("writers of the same samples in opposite orders store each once", async () => {
  const store = await storeForTest();
  const samples = Array.from({ length: 300 }, (_, n) =>
    externalSample(`id-${n}`, { resourceId: `vm-${n % 7}` }),
  );
  const stored = await Promise.all([samples, samples.toReversed(), samples].map(store.write));
  expect(stored.flat()).toHaveLength(300);
  expect(await store.readAll()).toHaveLength(300);
});

test("a sample is found by any id, even a generated id that encodes the wrong location", async () => {
  const store = await storeForTest();
  const ids = [...IDS, createSampleIdMaker()("another-resource", NOON - 40n * DAY)];
  await store.write(
    ids.map((id, n) => externalSample(id, { volume: n, timestamp: NOON - BigInt(n) * 30n * DAY })),
  );
  await sealSamples(store.database, NOON - 70n * DAY);

  for (const [volume, id] of ids.entries()) {
    const found = await findSample(store.database.reader(), EVERYTHING, id, new MetadataLoader());
    expect(found).toMatchObject({ id, volume });
  }
});
