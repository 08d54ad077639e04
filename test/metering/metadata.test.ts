import { expect, test } from "vitest";
import { gauge, q } from "../support/http.ts";
import { useServer } from "../support/server.ts";

const server = useServer();
let meters = 0;

/** Stores one sample with this JSON text as its metadata. */
async function storeMetadata(metadataText) {
  const meter = `meter-${meters++}`;
  const rawBody = JSON.stringify([gauge(meter, { resource_metadata: "X" })]).replace(
    '"X"',
    metadataText,
  );
  const posted = await server.request("POST", `/v2/meters/${meter}`, { rawBody });
  expect(posted.status).toBe(201);
  const list = async (search) => (await server.get(`/v2/meters/${meter}?${search}`)).body;
  return {
    posted,
    shown: (await list(""))[0].resource_metadata,
    isFoundBy: async (path, value, type) =>
      (await list(q([[`metadata.${path}`, "eq", value, type]]))).length === 1,
    async groupOf(path) {
      const field = `metadata.${path}`;
      const { body } = await server.get(
        `/v2/meters/${meter}/statistics?groupby=${encodeURIComponent(field)}`,
      );
      return body[0]?.groupby[field];
    },
  };
}

test("keys that are special in JavaScript are treated as ordinary keys", async () => {
  const { shown, isFoundBy, groupOf } = await storeMetadata(
    '{"__proto__": "a", "constructor": {"prototype": {"polluted": 1}}, "x": {"__proto__": {"y": 2}}}',
  );
  expect(Object.entries(shown).sort()).toEqual([
    ["__proto__", "a"],
    ["constructor.prototype:polluted", "1"],
    ["x.__proto__:y", "2"],
  ]);
  expect(await isFoundBy("__proto__", "a")).toBe(true);
  expect(await groupOf("__proto__")).toBe("a");
  expect({}.polluted).toBeUndefined();
});

test("keys that contain SQL syntax are treated as ordinary keys", async () => {
  const key = `a'); drop table series; --"\\$1`;
  const { isFoundBy, groupOf } = await storeMetadata(JSON.stringify({ [key]: "b'c" }));
  expect(await isFoundBy(key, "b'c")).toBe(true);
  expect(await groupOf(key)).toBe("b'c");
});

test.each(['{"a": 1, "a.b": "x"}', '{"a.b": "x", "a": [1]}'])(
  "a.b replaces a in %s",
  async (text) => {
    const { shown, isFoundBy } = await storeMetadata(text);
    expect(shown).toEqual({ "a.b": "x" });
    expect(await isFoundBy("a[0]", "1")).toBe(false);
  },
);

test("the items of lists are found and grouped by path, and a list is not a string", async () => {
  const { shown, isFoundBy, groupOf } = await storeMetadata(
    '{"nics": [{"ip": "10.0.0.1", "up": true}, [7]]}',
  );
  expect(shown).toEqual({ nics: "[{'ip': '10.0.0.1', 'up': True}, [7]]" });
  expect(await isFoundBy("nics[0].ip", "10.0.0.1")).toBe(true);
  expect(await isFoundBy("nics[1][0]", "7")).toBe(true);
  expect(await isFoundBy("nics", shown.nics, "string")).toBe(false);
  expect([await groupOf("nics[0].up"), await groupOf("nics")]).toEqual(["True", shown.nics]);
});

test("None finds a missing key and a null, but not the string None", async () => {
  const { isFoundBy } = await storeMetadata('{"null": null, "text": "None"}');
  const found = await Promise.all(["null", "missing", "text"].map((key) => isFoundBy(key, "None")));
  expect(found).toEqual([true, true, false]);
  expect(await isFoundBy("null", "None", "string")).toBe(false);
});

test("a 64-bit integer keeps every digit", async () => {
  const { posted, shown, isFoundBy } = await storeMetadata('{"id": 9007199254740993}');
  expect(posted.text).toContain('{"id":9007199254740993}');
  expect(shown).toEqual({ id: "9007199254740993" });
  expect(await isFoundBy("id", "9007199254740993")).toBe(true);
  expect(await isFoundBy("id", "9007199254740992")).toBe(false);
});

test("each distinct metadata of a resource is stored once, however its keys are nested or ordered", async () => {
  const variants = [
    { a: { b: 1 }, c: "x" },
    { c: "x", "a.b": 1 },
    { c: "x", "a.b": "1" },
  ];
  const count = async () => (await server.sql`select count(*)::int from metadata`)[0].count;
  const before = await count();
  await server.store(variants.map((resource_metadata) => gauge("variants", { resource_metadata })));
  await server.store([gauge("variants-again", { resource_metadata: variants[0] })]);
  expect(await count()).toBe(before + 2);
});
