import { expect, test } from "vitest";
import { summarizeMetadata } from "../../src/metering/index.ts";
import { EVENTUALLY } from "../support/receiver.ts";
import { externalSample, pausingBeforeCommit, storeForTest } from "./store-support.ts";

const samplesWith = (count, metadataOf) =>
  Array.from({ length: count }, (_, index) =>
    externalSample(`id-${index}`, { metadata: metadataOf(index) }),
  );

const audits = (count) => samplesWith(count, (index) => ({ name: "web", audit: index }));

async function representedNames({ sql }) {
  const [{ representative_ids }] = await sql`select representative_ids from metadata_summaries`;
  const rows = await sql`
    select shown ->> 'name' as name from metadata where id = any(${representative_ids}) order by 1`;
  return rows.map(({ name }) => name);
}

test("a history of several batches is represented by one row", async () => {
  const store = await storeForTest();
  await store.write(audits(500));
  expect(await summarizeMetadata(store.database)).toBe(1);
  expect(await representedNames(store)).toEqual(["web"]);
  expect(await summarizeMetadata(store.database)).toBe(0);
});

test("a summary waits for an older row that is not committed yet", async () => {
  const store = await storeForTest();
  await store.write(audits(1));
  const slow = pausingBeforeCommit(store.database);
  const late = [externalSample("late", { metadata: { name: "db" } })];
  const writing = slow.database.transaction((transaction) => store.writer.write(transaction, late));
  await slow.hasArrived;
  await store.write(audits(20));

  const summarizing = summarizeMetadata(store.database);
  await expect.poll(store.waitingSessions, EVENTUALLY).toBe(1);
  slow.proceed();
  await Promise.all([writing, summarizing]);
  expect(await representedNames(store)).toEqual(["db", "web"]);
});

test("a resource whose rows have nothing in common is not summarized any further", async () => {
  const store = await storeForTest();
  await store.write(samplesWith(500, (index) => ({ [`key ${index}`]: "x" })));
  expect(await summarizeMetadata(store.database)).toBe(1);
  expect(await representedNames(store)).toHaveLength(200);
  expect(await summarizeMetadata(store.database)).toBe(0);
});

test("a summary names the varying paths exactly, whatever characters they have", async () => {
  const paths = ["", " ", "NULL", 'a"b', "a,b", "a\\", "{é}"];
  const store = await storeForTest();
  await store.write(
    samplesWith(20, (index) => Object.fromEntries(paths.map((path) => [path, index]))),
  );
  await summarizeMetadata(store.database);
  const [{ found }] =
    await store.sql`select to_json(varying_paths) as found from metadata_summaries`;
  expect(found.sort()).toEqual(paths);
});
