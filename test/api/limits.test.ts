import http from "node:http";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { gauge, memberOf } from "../support/http.ts";
import { serverForTest } from "../support/server.ts";

/** Starts a chunked POST, and leaves it to the test to end the body. */
function beginPost(server) {
  const headers = { "content-type": "application/json" };
  const request = http.request(`${server.url}/v2/meters/m`, { method: "POST", headers });
  const response = new Promise((resolve, reject) =>
    request.on("response", resolve).on("error", reject),
  );
  return { request, response };
}

async function blockedQueries(server) {
  const [{ count }] = await server.sql`
    select count(*)::int from pg_stat_activity
    where datname = current_database() and wait_event_type = 'Lock'`;
  return count;
}

/** Blocks every query on samples until `work` finishes. */
function withSeriesLocked(server, work) {
  return server.sql.begin(async (sql) => {
    await sql`lock table series`;
    await work();
  });
}

test("a body over the limit is 413, with or without Content-Length", async () => {
  const server = await serverForTest({ options: { "limits.body_bytes": 1000 } });
  const withLength = await server.post("/v2/meters/m", Array(2000).fill(gauge("m")));
  expect([withLength.status, withLength.message]).toEqual([
    413,
    expect.stringContaining("body_bytes"),
  ]);

  const { request, response } = beginPost(server);
  request.write(" ".repeat(1001));
  expect((await response).statusCode).toBe(413);
  request.destroy();
});

test("too many bodies at once get 503 with Retry-After, until the others are done", async () => {
  const server = await serverForTest({ options: { "limits.pending_bytes": 1000 } });
  const slow = beginPost(server);
  slow.request.write(" ".repeat(2000));

  const post = () => server.post("/v2/meters/m", [gauge("m")]);
  await expect.poll(post).toMatchObject({ status: 503, headers: { "retry-after": "1" } });
  slow.request.end(JSON.stringify([gauge("m")]));
  expect(JSON.parse(await text(await slow.response))).toHaveLength(1);
  expect((await post()).status).toBe(201);
});

test("a tenant's stalled upload blocks neither agents nor other tenants, and is disconnected", async () => {
  const server = await serverForTest({
    options: { "limits.pending_bytes": 1000, "limits.query_seconds": 2 },
  });
  const headers = { ...memberOf("red"), "content-type": "application/json" };
  const stalled = http.request(`${server.url}/v2/meters/m`, { method: "POST", headers });
  const disconnected = new Promise((resolve) => stalled.on("error", resolve));
  stalled.write(" ".repeat(500));

  const post = async (headers) =>
    (await server.post("/v2/meters/m", [gauge("m")], { headers })).status;
  await expect.poll(() => post(memberOf("red"))).toBe(503);
  expect([await post(memberOf("blue")), await post()]).toEqual([201, 201]);
  await disconnected;
  await expect.poll(() => post(memberOf("red"))).toBe(201);
});

test("samples with large metadata are sent a few at a time", async () => {
  const server = await serverForTest();
  const resource_metadata = (n) => ({ n: String(n), text: "x".repeat(n % 3 ? 100_000 : 1) });
  await server.store(
    Array.from({ length: 50 }, (_, n) => gauge("m", { resource_metadata: resource_metadata(n) })),
  );
  const { body, headers } = await server.get("/v2/meters/m");
  expect(headers["transfer-encoding"]).toBe("chunked");
  expect(body.map((sample) => sample.resource_metadata)).toEqual(
    body.map((_, n) => resource_metadata(49 - n)),
  );
  expect((await server.get("/v2/resources/vm-1")).body.metadata).toEqual(resource_metadata(49));
});

test("statistics over the row limit are 400", async () => {
  const server = await serverForTest({ options: { "limits.statistics_rows": 2 } });
  await server.store(["a", "b", "c"].map((id) => gauge("m", { resource_id: id })));
  const response = await server.get("/v2/meters/m/statistics?groupby=resource_id");
  expect([response.status, response.message]).toEqual([
    400,
    expect.stringContaining("statistics_rows"),
  ]);
});

test("a query over the time limit is 400", async () => {
  const server = await serverForTest({ options: { "limits.query_seconds": 1 } });
  await withSeriesLocked(server, async () => {
    const response = await server.get("/v2/meters/m/statistics");
    expect([response.status, response.message]).toEqual([
      400,
      expect.stringContaining("query_seconds"),
    ]);
  });
});

test("a query is cancelled when its client disconnects", async () => {
  const server = await serverForTest();
  await withSeriesLocked(server, async () => {
    const client = new AbortController();
    const pending = server.get("/v2/samples", { signal: client.signal }).catch(() => "aborted");
    await expect.poll(() => blockedQueries(server)).toBe(1);
    client.abort();
    expect(await pending).toBe("aborted");
    await expect.poll(() => blockedQueries(server), { timeout: 10_000 }).toBe(0);
  });
});

test("without its database the server responds with 503, and recovers by itself", async () => {
  const server = await serverForTest();
  await server.store([gauge("m")]);
  const statuses = async () => [
    (await server.get("/healthcheck")).status,
    (await server.get("/v2/meters")).status,
    (await server.get("/v2/samples?limit=5000")).status,
    (await server.post("/v2/meters/m", [gauge("m")])).status,
  ];

  await server.backing.setReachable(false);
  expect(await statuses()).toEqual([503, 503, 503, 503]);
  await server.backing.setReachable(true);
  await expect.poll(statuses, { timeout: 10_000 }).toEqual([200, 200, 200, 201]);
});
