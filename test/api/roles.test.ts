import { describe, expect, test } from "vitest";
import { permissionsOf } from "../../src/model/roles.ts";
import { createAlarm, threshold } from "../support/alarms.ts";
import { fileForTest } from "../support/files.ts";
import { gauge, memberOf } from "../support/http.ts";
import { operationsOf } from "../support/operations.ts";
import { serverForTest, settingsWith } from "../support/server.ts";

const withRoles = (roles) => ({ headers: { ...memberOf("red"), "x-roles": roles } });

describe("the strongest permission of a client", () => {
  function strongest(roles, options) {
    const { isAdmin, mayWrite, mayRead } = permissionsOf(roles, settingsWith(options).api);
    return ["none", "read", "write", "admin"][isAdmin + mayWrite + mayRead];
  }

  test.each([
    [["reader"], "read"],
    [[" Reader ", ""], "read"],
    [["member", "reader"], "write"],
    [["reader", "heat_stack_owner"], "write"],
    [[], "write"],
    [["reader", "ADMIN"], "admin"],
  ])("by default, %j gives %s", (roles, expected) => {
    expect(strongest(roles)).toBe(expected);
  });

  test.each([
    [["admin"], { "api.admin_roles": "Operator" }, "write"],
    [["operator"], { "api.admin_roles": "Operator" }, "admin"],
    [["auditor"], { "api.read_roles": "reader, auditor" }, "read"],
    [["guest"], { "api.write_roles": "member" }, "none"],
    [[], { "api.write_roles": "member" }, "none"],
    [["guest"], { "api.write_roles": "member", "api.read_roles": "*" }, "read"],
    [["reader"], { "api.write_roles": "reader" }, "write"],
  ])("%j with %j gives %s", (roles, options, expected) => {
    expect(strongest(roles, options)).toBe(expected);
  });
});

test("a reader may use every query, and no other route that is not a GET", async () => {
  const server = await serverForTest();
  const alarm = await createAlarm(server, threshold(), withRoles("member"));
  const allowed = [];
  for (const { method, path } of await operationsOf(server)) {
    if (method === "GET") continue;
    const target = path.replace(/\{\w+\}/g, alarm.id);
    const { status } = await server.request(method, target, withRoles("reader"));
    if (status !== 403) allowed.push(path);
  }
  expect(allowed.filter((path) => !path.startsWith("/v2/query/"))).toEqual(["/v2/auth/tokens"]);
  expect(allowed).toContain("/v2/query/samples");
  expect((await server.get(alarm.path, withRoles("reader"))).body.name).toBe("high");
});

test("a client without any of the listed roles cannot read", async () => {
  const server = await serverForTest({ options: { "api.write_roles": "member" } });
  const { status, message } = await server.get("/v2/samples", withRoles("guest"));
  expect([status, message]).toEqual([403, expect.stringContaining("a role that may read")]);
});

test("the options apply to the roles in a tokens file", async () => {
  const tokens = `
- {token: operator, roles: [operator]}
- {token: reader, project_id: red, roles: [reader]}
`;
  const server = await serverForTest({
    options: {
      "api.auth_mode": "token",
      "api.tokens_file": fileForTest("tokens.yaml", tokens),
      "api.admin_roles": "operator",
    },
  });
  const post = (token) =>
    server.post("/v2/meters/m", [gauge("m", { project_id: "red" })], {
      headers: { "x-auth-token": token },
    });
  expect((await post("operator")).status).toBe(201);
  expect((await post("reader")).status).toBe(403);
});
