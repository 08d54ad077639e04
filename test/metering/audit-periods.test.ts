import { describe, expect, test } from "vitest";
import { gauge, q } from "../support/http.ts";
import { useServer } from "../support/server.ts";

const server = useServer();
const ENDING = "metadata.audit_period_ending";

const audit = (audit_period_beginning, audit_period_ending) => ({
  audit_period_beginning,
  audit_period_ending,
  state: "active",
});
const HOURLY = [
  audit("2026-02-28 22:00:00", "2026-02-28 23:00:00"),
  audit("2026-02-28 23:00:00", "2026-03-01 00:00:00"),
  audit("2026-03-01 00:00:00", "2026-03-01 01:00:00"),
];
const UNUSUAL = [
  audit("2026-01-01 00:00:00", "2026-02-01 00:00:00"),
  audit("2026-01-01 00:00:01", "2026-01-01 01:00:00"),
  audit("2026-01-01 00:00:00", "2026-01-01 00:12:00"),
  audit("2026-01-01T01:00:00", "2026-01-01T02:00:00"),
  audit("2026-02-30 00:00:00", "2026-03-02 00:00:00"),
  audit("2026-01-02 00:00:00", "2026-01-01 03:00:00"),
  audit("0001-01-01 00:00:00", "2026-01-01 04:00:00"),
  audit("1969-12-31 23:00:00", "1970-01-01 00:00:00"),
  audit("1970-01-01 00:00:00", "2089-08-14 15:00:00"),
  audit("2090-01-01 00:00:00", "2090-01-01 01:00:00"),
  audit("soon", "later"),
];

const get = async (path) => (await server.get(path)).body;
const countRows = async () => (await server.sql`select count(*)::int from metadata`)[0].count;

function store(meter, documents) {
  return server.store(
    documents.map((resource_metadata, index) =>
      gauge(meter, {
        resource_id: meter,
        timestamp: `2026-01-01T00:00:${10 + index}`,
        resource_metadata,
      }),
    ),
  );
}

async function expectReadBack(meter, documents) {
  const list = async (search) =>
    (await get(`/v2/meters/${meter}?${search}`))
      .map((sample) => sample.resource_metadata)
      .reverse();
  expect(await list("")).toEqual(documents);
  expect((await get(`/v2/resources/${meter}`)).metadata).toEqual(documents.at(-1));
  for (const document of documents) {
    const terms = Object.entries(document).map(([key, value]) => [
      `metadata.${key}`,
      "eq",
      value,
      "string",
    ]);
    expect(await list(q(terms))).toEqual([document]);
  }
  const groups = await get(`/v2/meters/${meter}/statistics?groupby=${ENDING}`);
  expect(groups.map(({ groupby }) => groupby[ENDING]).sort()).toEqual(
    documents.map((document) => document.audit_period_ending).sort(),
  );
}

test("the audits of an unchanged resource share one metadata row", async () => {
  const before = await countRows();
  await store("shared", HOURLY.slice(0, 2));
  await store("shared", HOURLY.slice(2));
  expect(await countRows()).toBe(before + 1);
});

describe("periods are listed, filtered and grouped as they were received", () => {
  test("before and after sealing", async () => {
    const documents = [...UNUSUAL, ...HOURLY];
    await store("mixed", documents);
    await expectReadBack("mixed", documents);
    expect(await server.seal()).toBeGreaterThan(0);
    await expectReadBack("mixed", documents);
  });

  test("when row ids have no room for the hour", async () => {
    await server.sql`alter table metadata alter id restart with 4294967296`;
    await store("late", HOURLY);
    await expectReadBack("late", HOURLY);
  });
});
