import { expect, test } from "vitest";
import { gauge, q } from "../support/http.ts";
import { serverForTest, useServer } from "../support/server.ts";

const server = useServer();

test("twenty parallel posts for one new resource give twenty samples and one resource", async () => {
  const second = await serverForTest({ sharing: server });
  const sample = gauge("raced", { resource_id: "new", resource_metadata: { zone: "east" } });
  await Promise.all(
    Array.from({ length: 20 }, (_, n) => (n % 2 ? server : second).store([sample])),
  );

  const ofResource = q([["resource", "eq", "new"]]);
  expect((await server.get(`/v2/samples?${ofResource}`)).body).toHaveLength(20);
  expect((await server.get(`/v2/resources?${ofResource}`)).body).toHaveLength(1);
  expect((await server.get(`/v2/meters?${ofResource}`)).body).toHaveLength(1);
});

test("the request id of a response is in its log line, including for an error", async () => {
  for (const [path, status] of [
    ["/v2/meters", 200],
    ["/nowhere", 404],
  ]) {
    const request_id = (await server.get(path)).headers["x-openstack-request-id"];
    expect(request_id).toMatch(/^req-[0-9a-f-]{36}$/);
    expect(server.logged).toContainEqual(expect.objectContaining({ request_id, path, status }));
  }
});

test("/metrics counts samples, and requests by route rather than by path", async () => {
  const ownServer = await serverForTest({ sharing: server });
  await ownServer.store([gauge("counted"), gauge("counted")]);
  const { text } = await ownServer.get("/metrics");
  expect(text).toContain("nephometer_samples_stored_total 2\n");
  expect(text).toContain('_count{method="POST",route="/v2/meters/:name",status="201"} 1\n');
});

test("an unsupported method gets 405 with an Allow header", async () => {
  const { status, headers } = await server.request("DELETE", "/v2/meters/m");
  expect([status, headers.allow]).toEqual([405, "POST, GET"]);
});

test("HEAD is handled like GET, without the body", async () => {
  expect(await server.request("HEAD", "/healthcheck")).toMatchObject({ status: 200, text: "" });
});
