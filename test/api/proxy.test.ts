import { expect, test } from "vitest";
import { threshold } from "../support/alarms.ts";
import { ADMIN, gauge } from "../support/http.ts";
import { serverForTest } from "../support/server.ts";

const BASE = "https://cloud.test/telemetry";
const FORWARDED = {
  "x-forwarded-proto": "https",
  "x-forwarded-host": "cloud.test, inner",
  "x-forwarded-prefix": "/telemetry/",
};

test.each([
  ["strips the path", { "api.public_endpoint": BASE }, ""],
  ["passes the path on", { "api.public_endpoint": `${BASE}/` }, "/telemetry"],
  ["sets X-Forwarded headers", { "oslo_middleware.enable_proxy_headers_parsing": true }, ""],
])("behind a proxy that %s, every link is correct", async (_how, options, prefix) => {
  const server = await serverForTest({ options });
  await server.store([gauge("m"), gauge("m")]);
  const viaProxy = { headers: { ...ADMIN, ...FORWARDED } };
  const get = (path) => server.get(prefix + path, viaProxy);
  const links = [
    (await get("/")).body.versions.values[0].links[0].href,
    (await get("/v2/samples?limit=1")).next,
    ...(await get("/v2/resources")).body[0].links.map(({ href }) => href),
    (await server.post(`${prefix}/v2/alarms`, threshold(), viaProxy)).headers.location,
  ];
  for (const link of links) {
    expect(link.startsWith(`${BASE}/v2`), link).toBe(true);
    expect((await get(link.slice(BASE.length))).status).toBe(200);
  }
});

test("forwarded headers are ignored by default", async () => {
  const server = await serverForTest();
  expect((await server.get("/v2", { headers: FORWARDED })).body.version.links[0].href).toBe(
    `${server.url}/v2`,
  );
});
