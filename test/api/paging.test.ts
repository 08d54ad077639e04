import { text } from "node:stream/consumers";
import { beforeAll, expect, test } from "vitest";
import { gauge, openRequest } from "../support/http.ts";
import { serverForTest, useServer } from "../support/server.ts";

const server = useServer({ options: { "database.max_pool_size": 2 } });
const COUNT = 12_000;
const second = (n) => new Date(Date.UTC(2016, 1, 1) + n * 1000).toISOString();
const volumesOf = (samples) => samples.map((sample) => sample.counter_volume);
const countdown = (from, length) => Array.from({ length }, (_, n) => from - n);

/** The samples are padded so that the response does not fit into the socket's buffers. */
function longList(meter) {
  const resource_metadata = { padding: "x".repeat(2000) };
  return Array.from({ length: COUNT }, (_, n) =>
    gauge(meter, { counter_volume: n, timestamp: second(n), resource_metadata }),
  );
}

async function openSnapshots({ sql }) {
  const [{ count }] = await sql`
    select count(*)::int from pg_stat_activity
    where datname = current_database() and xact_start is not null
      and application_name = 'nephometer'`;
  return count;
}

beforeAll(() => server.store(longList("long")));

test("pages neither skip nor repeat at equal timestamps, while samples arrive and are sealed", async () => {
  const timestamp = "2016-02-01T10:00:00";
  await server.store(
    countdown(9, 10)
      .reverse()
      .map((n) => gauge("tied", { counter_volume: n, timestamp })),
  );

  const seen = [];
  for (let path = "/v2/meters/tied?limit=3"; path; ) {
    const { body, next } = await server.get(path);
    seen.push(...volumesOf(body));
    path = next?.slice(server.url.length);
    await server.store([gauge("tied", { counter_volume: 100, timestamp })]);
    await server.seal();
  }
  expect(seen).toEqual(countdown(9, 10));
});

test("a list that just fits its limit has no next page", async () => {
  await server.store([gauge("two"), gauge("two")]);
  expect((await server.get("/v2/meters/two?limit=2")).next).toBeUndefined();
  expect((await server.get(`/v2/meters/long?limit=${COUNT}`)).next).toBeUndefined();
});

test("the link carries the parameters that came in the body", async () => {
  const body = {
    q: [
      { field: "meter", value: "long" },
      { field: "timestamp", op: "lt", value: second(5) },
    ],
    limit: 3,
  };
  const first = await server.get("/v2/samples", { body });
  const rest = await server.get(first.next.slice(server.url.length));
  expect([...first.body, ...rest.body].map((sample) => sample.volume)).toEqual(countdown(4, 5));
});

test("one parameter in both the URL and the body is 400", async () => {
  const response = await server.get("/v2/samples?limit=1", { body: { limit: 2 } });
  expect([response.status, response.message]).toEqual([400, expect.stringContaining("limit")]);
});

test("a long page is streamed, and still links to the next", async () => {
  const first = await server.get("/v2/meters/long?limit=5000");
  expect(first.headers["transfer-encoding"]).toBe("chunked");
  const pages = await server.pages("GET", first.next.slice(server.url.length));
  expect(volumesOf([first.body, ...pages].flat())).toEqual(countdown(COUNT - 1, COUNT));
});

test("long statistics are streamed", async () => {
  const { body, headers } = await server.get("/v2/meters/long/statistics?period=1");
  expect(headers["transfer-encoding"]).toBe("chunked");
  expect(body.map((row) => row.sum)).toEqual(countdown(COUNT - 1, COUNT).reverse());
});

test("slow readers cannot take every connection, and disconnecting frees a connection", async () => {
  const path = `/v2/meters/long?limit=${COUNT}`;
  const slow = await openRequest(server.url, "GET", path);
  expect((await server.get(path)).status).toBe(503);
  expect((await server.get("/v2/meters/long?limit=1")).status).toBe(200);

  slow.destroy();
  await expect.poll(() => openSnapshots(server)).toBe(0);
  expect((await server.get(path)).body).toHaveLength(COUNT);
});

test("a stream that makes no progress is aborted, and does not look complete", async () => {
  const shortTimeout = await serverForTest({ options: { "limits.query_seconds": 2 } });
  await shortTimeout.store(longList("long"));
  const stalled = await openRequest(shortTimeout.url, "GET", `/v2/meters/long?limit=${COUNT}`);
  await expect.poll(() => openSnapshots(shortTimeout), { timeout: 20_000 }).toBe(0);
  await expect(text(stalled)).rejects.toThrow("aborted");
});

test("links start with the public endpoint", async () => {
  const endpoint = "https://cloud.example/metering";
  const proxied = await serverForTest({
    sharing: server,
    options: { "api.public_endpoint": `${endpoint}/` },
  });
  expect((await proxied.get("/v2/meters/long?limit=1")).next).toContain(
    `${endpoint}/v2/meters/long?`,
  );
  const { body } = await proxied.get("/v2/resources/vm-1");
  expect(body.links[0].href).toBe(`${endpoint}/v2/resources/vm-1`);
});
