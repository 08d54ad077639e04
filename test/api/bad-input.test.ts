/** Unusual and malformed requests must either work or get a 4xx that names the cause. */
import net from "node:net";
import { text } from "node:stream/consumers";
import { beforeAll, expect, test } from "vitest";
import { ADMIN, gauge, q } from "../support/http.ts";
import { useServer } from "../support/server.ts";

const server = useServer();
beforeAll(() => server.store([gauge("m", { resource_metadata: { a: "b" } })]));

/** Returns a request body with one sample, in which `field` has the raw JSON text `json`. */
const sampleWith = (field, json) =>
  JSON.stringify([gauge("m", { [field]: "@" })]).replace('"@"', () => json);
const nested = (open, inner, close, depth) => open.repeat(depth) + inner + close.repeat(depth);
const deepFilter = (depth) => nested('{"not":', '{"=":{"meter":"m"}}', "}", depth);
const marker = (values) => Buffer.from(JSON.stringify(values)).toString("base64url");
const UUID = "00000000-0000-0000-0000-000000000000";

test.each([
  ["a volume of 1e999", sampleWith("counter_volume", "1e999"), "counter_volume"],
  ["a volume of '1e999'", sampleWith("counter_volume", '"1e999"'), "counter_volume"],
  ["a volume of ''", sampleWith("counter_volume", '""'), "counter_volume"],
  ["a volume of true", sampleWith("counter_volume", "true"), "counter_volume"],
  ["a NUL", sampleWith("resource_id", '"a\\u0000"'), 'resource_id" contains a NUL'],
  ["a NUL in a key", sampleWith("resource_metadata", '{"a\\u0000": 1}'), "NUL"],
  ["a lone surrogate", sampleWith("counter_unit", '"\\ud800"'), "lone surrogate"],
  [
    "a 5 KB resource id",
    sampleWith("resource_id", `"${"x".repeat(5000)}"`),
    "resource_id is longer",
  ],
  ["1e999 in metadata", sampleWith("resource_metadata", '{"a": [1e999]}'), "not finite"],
  ["a list as metadata", sampleWith("resource_metadata", "[]"), "resource_metadata must be"],
  [
    "deep metadata",
    sampleWith("resource_metadata", nested('{"a":', "1", "}", 10_000)),
    "metadata_depth",
  ],
  ["deep dots", sampleWith("resource_metadata", `{"${"a.".repeat(40)}z": 1}`), "metadata_depth"],
  [
    "large metadata",
    sampleWith("resource_metadata", `{"a": "${"é".repeat(140_000)}"}`),
    "metadata_bytes",
  ],
  [
    "a long key over many values",
    sampleWith("resource_metadata", `{"${"k".repeat(100_000)}": [${"1,".repeat(20_000)}1]}`),
    "metadata_bytes",
  ],
  ["the year 0", sampleWith("timestamp", '"0000-01-01"'), "timestamp"],
  ["an object", "{}", "a list of at least one sample"],
  ["bytes that are not UTF-8", Buffer.from([0x5b, 0x22, 0xe9, 0x22, 0x5d]), "UTF-8"],
])("posting %s is 400", async (_name, rawBody, cause) => {
  const response = await server.request("POST", "/v2/meters/m", { rawBody });
  expect([response.status, response.message]).toEqual([400, expect.stringContaining(cause)]);
});

test.each([
  ["/v2/meters/m/statistics?period=100000000000000", "period"],
  ["/v2/meters/m/statistics?period=1.5", "period"],
  ["/v2/meters/m/statistics?aggregate.func=percentile&aggregate.param=101", "0 to 100"],
  ["/v2/meters/m/statistics?aggregate.func=percentile", "percentile"],
  ["/v2/meters/m/statistics?aggregate.param=user_id", "func is required"],
  ["/v2/meters/m/statistics?groupby=constructor", "constructor"],
  ["/v2/meters/m/statistics?limit=5", "limit"],
  ["/v2/meters/a%00b", "NUL"],
  ["/v2/resources/a%00b", "NUL"],
  ["/v2/resources?meter_links=many", "meter_links"],
  ["/v2/samples?q.field=source&q.value=%00", "NUL"],
  ["/v2/samples?q.field=__proto__&q.value=1", "__proto__"],
  ["/v2/samples?q.colour=red", "q.colour"],
  ["/v2/samples?__proto__=1", "__proto__"],
  ["/v2/samples?limit=1&limit=2", "limit"],
  ["/v2/samples?marker=nonsense", "marker"],
  [`/v2/samples?marker=${marker(["9".repeat(30), "1", UUID, "1"])}`, "marker"],
  [`/v2/meters?marker=${marker(["\0", "", "", ""])}`, "marker"],
  [`/v2/samples?${q([["metadata.a", "eq", "2016-01-01", "datetime"]])}`, "datetime"],
  [
    `/v2/samples?${q([
      ["timestamp", "ge", "2016-01-01"],
      ["search_offset", "eq", "9".repeat(30)],
    ])}`,
    "search_offset",
  ],
  [`/v2/meters?${q([["message_id", "eq", UUID]])}`, "message_id"],
])("GET %s is 400", async (path, cause) => {
  const response = await server.get(path);
  expect([response.status, response.message]).toEqual([400, expect.stringContaining(cause)]);
});

test.each([
  ["10,000 levels as text", JSON.stringify({ filter: deepFilter(10_000) }), "filter_depth"],
  ["10,000 levels as JSON", `{"filter": ${deepFilter(10_000)}}`, "filter_depth"],
  [
    "10,001 values",
    JSON.stringify({ filter: { in: { volume: Array(10_001).fill(1) } } }),
    "filter_values",
  ],
  ["a NUL in its text", JSON.stringify({ filter: '{"=":{"meter":"\\u0000"}}' }), "NUL"],
  ["a volume of 1e999", '{"filter": {">": {"volume": 1e999}}}', "volume"],
  [
    "a bad pattern that no row reaches",
    '{"filter": {"and": [{"=": {"meter": "none"}}, {"=~": {"metadata.a": "("}}]}}',
    "regular expression",
  ],
  ["a pattern on a time", '{"filter": {"=~": {"timestamp": "2016"}}}', "=~"],
])("a filter with %s is 400", async (_name, rawBody, cause) => {
  for (const path of ["/v2/query/samples", "/v2/query/statistics"]) {
    const response = await server.request("POST", path, { rawBody });
    expect([response.status, response.message]).toEqual([400, expect.stringContaining(cause)]);
  }
});

test("a filter at the limits works", async () => {
  const or = Array.from({ length: 9999 }, (_, n) => ({ "=": { "metadata.a": `value ${n}` } }));
  const wide = { or: [...or, { "=": { "metadata.a": "b" } }] };
  for (const filter of [wide, JSON.parse(deepFilter(62))]) {
    const response = await server.post("/v2/query/statistics", { filter, period: 60 });
    expect(response.body).toMatchObject([{ count: 1 }]);
  }
});

test("the earliest and latest timestamps and the longest names work", async () => {
  const name = "𝒜".repeat(256);
  const times = ["9999-12-31T23:59:59.999999", "1969-12-31T23:59:59.999999", "0001-01-01T00:00:00"];
  const fields = { resource_id: name, project_id: name, user_id: name, counter_unit: name };
  await server.store(times.map((timestamp) => gauge(name, { ...fields, timestamp })));
  await server.seal();

  const path = `/v2/meters/${encodeURIComponent(name)}`;
  const pages = await server.pages("GET", `${path}?limit=1`);
  expect(pages.flat().map((sample) => sample.timestamp)).toEqual(times);
  expect((await server.get(`${path}/statistics?period=10000000000`)).body).toHaveLength(3);
  expect((await server.get(`${path}?limit=${"9".repeat(40)}`)).body).toHaveLength(3);
});

test.each(["a/../b", "a//b", "container/", "100%", "a?b#c"])(
  "the resource %s is found by its own link",
  async (id) => {
    await server.store([gauge("odd ids/?", { resource_id: id })]);
    const [listed] = (await server.get(`/v2/resources?${q([["resource", "eq", id]])}`)).body;
    const [self, meter] = listed.links.map(({ href }) => href.slice(server.url.length));
    expect((await server.get(self)).body).toEqual(listed);
    expect((await server.get(meter)).body).toMatchObject([{ resource_id: id }]);
    if (!id.includes("?")) expect((await server.get(`/v2/resources/${id}`)).body).toEqual(listed);
  },
);

test.each([
  ["a byte-order mark", (json) => Buffer.from(`\uFEFF${json}`)],
  ["UTF-16", (json) => Buffer.from(`\uFEFF${json}`, "utf16le")],
])("a body saved with %s works", async (_name, encode) => {
  const response = await server.request("POST", "/v2/meters/é".replace("é", "%C3%A9"), {
    rawBody: encode(JSON.stringify([gauge("é")])),
    headers: { ...ADMIN, "content-type": "Application/JSON; charset=utf-8" },
  });
  expect(response.body).toMatchObject([{ counter_name: "é" }]);
});

test("an error says which sample of the batch is invalid", async () => {
  const response = await server.post("/v2/meters/m", [
    gauge("m"),
    gauge("m", { timestamp: "soon" }),
  ]);
  expect(response.message).toMatch(/timestamp .* "soon" \(sample 2 of 2\)/);
});

test.each([
  ["NOT HTTP\r\n\r\n", 400],
  ["GET / HTTP/1.1\r\nHost: a b\r\nConnection: close\r\n\r\n", 400],
  [`GET /${"x".repeat(300_000)} HTTP/1.1\r\n\r\n`, 431],
])("malformed request %# gets the usual error body", async (raw, status) => {
  const socket = net.connect(new URL(server.url).port, "127.0.0.1");
  socket.write(raw);
  const response = await text(socket);
  expect(response).toMatch(new RegExp(`^HTTP/1.1 ${status} .*\\{"error_message":`, "s"));
});
