import { hash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { isLoopback } from "../../src/api/auth/noauth.ts";
import { loadConfiguration } from "../../src/cli/wiring/configuration.ts";
import { fileForTest } from "../support/files.ts";
import { ADMIN, gauge, memberOf } from "../support/http.ts";
import { STRICT_REPORTER, serverForTest, settingsWith, useServer } from "../support/server.ts";

describe("noauth", () => {
  const server = useServer();

  test("a request without identity headers is treated as the admin", async () => {
    const [sample] = await server.store([gauge("m")], { headers: { "x-auth-token": "any" } });
    expect(sample).toMatchObject({ project_id: "admin", user_id: "admin" });
  });

  test("a request with any identity header is no longer the admin", async () => {
    await server.store([gauge("m")]);
    expect(
      (await server.get("/v2/samples", { headers: { "x-project-id": "other" } })).body,
    ).toEqual([]);
    expect((await server.get("/v2/samples", { headers: { "x-user-id": "someone" } })).status).toBe(
      403,
    );
  });

  test("a tenant's complex statistics and lookups by id stay within its project", async () => {
    const [{ message_id }] = await server.store([gauge("private")], { headers: memberOf("red") });
    const headers = memberOf("blue");
    const statistics = (filter) => server.post("/v2/query/statistics", { filter }, { headers });
    expect((await statistics({ not: { "=": { project: "blue" } } })).body).toEqual([]);
    expect((await statistics({ in: { project: ["blue", "red"] } })).status).toBe(401);
    expect((await statistics({ "=~": { project: ".*" } })).status).toBe(401);
    expect((await server.get(`/v2/samples/${message_id}`, { headers })).status).toBe(404);
    expect((await server.get("/metrics", { headers })).status).toBe(403);
  });

  test("a non-loopback Host is rejected, unless a proxy is trusted", async () => {
    const headers = { ...ADMIN, host: "metering.example:8777" };
    const rejected = await server.get("/v2/samples", { headers });
    expect([rejected.status, rejected.message]).toEqual([
      403,
      expect.stringContaining("trusted_proxy"),
    ]);

    const proxied = await serverForTest({
      sharing: server,
      options: { "api.trusted_proxy": true },
    });
    expect((await proxied.get("/v2/samples", { headers })).status).toBe(200);
  });

  test("a non-loopback listen address prevents startup", () => {
    expect(() =>
      loadConfiguration(settingsWith({ "api.host": "0.0.0.0" }), STRICT_REPORTER),
    ).toThrow("trusted_proxy");
  });

  test.each([
    ["127.8.0.1", true],
    ["LOCALHOST", true],
    ["[::1]", true],
    ["127.0.0.1.example", false],
    ["localhost.example", false],
    ["::", false],
    ["", false],
  ])("%s is loopback: %s", (host, expected) => {
    expect(isLoopback(host)).toBe(expected);
  });
});

describe("token", () => {
  const TOKENS = `
- {token: root-secret, user_id: root, roles: [reader, Admin]}
- {token_sha256: ${hash("sha256", "red:secret")}, user_id: 007, project_id: red}
`;

  async function serverWithTokens() {
    const file = fileForTest("tokens.yaml", TOKENS);
    const options = { "api.auth_mode": "token", "api.tokens_file": file };
    return { file, ...(await serverForTest({ options })) };
  }

  test("a token is accepted in all three forms, and identity headers are ignored", async () => {
    const server = await serverWithTokens();
    for (const credentials of [
      { "x-auth-token": "red:secret" },
      { authorization: "Bearer red:secret" },
      { authorization: `Basic ${btoa("anyone:red:secret")}` },
    ]) {
      const [sample] = await server.store([gauge("m")], { headers: { ...ADMIN, ...credentials } });
      expect(sample).toMatchObject({ project_id: "red", user_id: "007" });
    }
  });

  test("without a valid token only the version and the health check are accessible", async () => {
    const server = await serverWithTokens();
    const statuses = (headers) =>
      Promise.all(
        ["/", "/healthcheck", "/metrics", "/v2/samples"].map(
          async (path) => (await server.get(path, { headers })).status,
        ),
      );
    expect(await statuses(ADMIN)).toEqual([200, 200, 401, 401]);
    expect(await statuses({ "x-auth-token": "wrong" })).toEqual([200, 200, 401, 401]);
    expect(await statuses({ "x-auth-token": "root-secret" })).toEqual([200, 200, 200, 200]);
  });

  test("reloading applies a valid file, and keeps the old tokens if the file is invalid", async () => {
    const server = await serverWithTokens();
    const status = async () =>
      (await server.get("/v2/meters", { headers: { "x-auth-token": "root-secret" } })).status;

    writeFileSync(server.file, "- {token: new, role: admin}");
    expect(server.configuration.reload()).toEqual([
      expect.stringContaining('tokens.yaml:1: unknown key "role"'),
    ]);
    expect(await status()).toBe(200);
    writeFileSync(server.file, "- {token: new, roles: admin}");
    server.configuration.reload();
    expect(await status()).toBe(401);
  });
});
