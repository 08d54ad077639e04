import { expect, test } from "vitest";
import { expireSamples } from "../../src/metering/maintenance/expire.ts";
import { sealSamples } from "../../src/metering/maintenance/seal.ts";
import { ALL_TIME, DAY, HOUR } from "../../src/model/instant.ts";
import { externalSample, NOON, pausingBeforeCommit, storeForTest } from "./store-support.ts";

const metadata = { zone: "east" };

test("series and metadata are deleted with their last sample, and not before", async () => {
  const store = await storeForTest();
  await store.write([
    externalSample("gone", { resourceId: "old", metadata }),
    externalSample("also gone", { metadata: { state: "building" } }),
    externalSample("gone, but its metadata stays", { metadata }),
  ]);
  await store.write([externalSample("kept", { metadata, timestamp: NOON + 2n * DAY })]);
  await sealSamples(store.database, ALL_TIME.end);

  expect(await expireSamples(store.database, NOON + 2n * DAY)).toBe(3);
  expect(await store.readAll()).toMatchObject([{ id: "kept", metadata }]);
  expect([await store.count("series"), await store.count("metadata")]).toEqual([1, 1]);
});

/** Metadata is cached only when it is written a second time. */
async function writeUntilCached(store) {
  for (const _time of [1, 2]) await store.write([externalSample("first", { metadata })]);
}

test("a writer whose cached series and metadata have expired recreates them", async () => {
  const store = await storeForTest();
  await writeUntilCached(store);
  await expireSamples(store.database, NOON + DAY);
  expect([await store.count("series"), await store.count("metadata")]).toEqual([0, 0]);

  await store.write([externalSample("second", { metadata })]);
  expect(await store.readAll()).toMatchObject([{ id: "second", resourceId: "vm-1", metadata }]);
});

test("series and metadata that an uncommitted write uses are not deleted", async () => {
  const store = await storeForTest();
  await writeUntilCached(store);

  const paused = pausingBeforeCommit(store.database);
  const writing = paused.database.transaction((transaction) =>
    store.writer.write(transaction, [
      externalSample("second", { metadata, timestamp: NOON + HOUR }),
    ]),
  );
  await paused.hasArrived;
  const expiring = expireSamples(store.database, NOON + DAY);
  await expect.poll(store.waitingSessions).toBe(1);
  paused.proceed();
  await writing;

  expect(await expiring).toBe(1);
  expect(await store.readAll()).toMatchObject([{ id: "second", metadata }]);
});

test("the ids of a transaction that failed are not cached", async () => {
  const store = await storeForTest();
  const failing = store.database.transaction(async (transaction) => {
    for (const id of ["lost", "also lost"])
      await store.writer.write(transaction, [externalSample(id, { metadata })]);
    throw new Error("rolled back");
  });
  await expect(failing).rejects.toThrow("rolled back");

  await store.write([externalSample("kept", { metadata })]);
  expect(await store.readAll()).toMatchObject([{ id: "kept", metadata }]);
});

test("expiry works in batches, and writes continue between them", async () => {
  const store = await storeForTest();
  const old = Array.from({ length: 450 }, (_, n) =>
    externalSample(`old-${n}`, { resourceId: `vm-${n}` }),
  );
  await store.write(old);
  await sealSamples(store.database, ALL_TIME.end);

  const writes = [];
  const onBatch = () =>
    writes.push(
      store.write([externalSample(`new-${writes.length}`, { timestamp: NOON + 3n * DAY })]),
    );
  expect(await expireSamples(store.database, NOON + DAY, { onBatch })).toBe(450);
  await Promise.all(writes);
  expect((await store.readAll()).map(({ id }) => id).sort()).toEqual(["new-0", "new-1", "new-2"]);
});
