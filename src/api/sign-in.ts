/** These routes let the console sign in, because its page may connect only to this server. */
import type { Settings } from "../config/options.ts";
import { AppError, invalid } from "../model/errors.ts";
import { type Credentials, logInAs } from "../openstack/keystone/user-login.ts";
import { BOOLEAN, named, OWNER_FIELDS, record, STRING } from "./http/response-schema.ts";
import { json, type Route, route } from "./http/route.ts";
import { objectOf, schema, TEXT } from "./http/schema.ts";

const NAME = { ...TEXT, minLength: 1, maxLength: 4096, description: "1 to 4,096 characters" };

const CREDENTIALS = schema<Credentials>(
  objectOf({ username: NAME, password: TEXT, project: NAME, domain: NAME }, [
    "username",
    "password",
    "project",
  ]),
);

const IDENTITY = named("Identity", record({ ...OWNER_FIELDS, is_admin: BOOLEAN }));

export function signInRoutes({ api, keystone_authtoken }: Settings): Route[] {
  return [
    route({
      method: "GET",
      path: "/v2/auth",
      summary: "Get the authentication mode",
      access: "anyone",
      response: { status: 200, schema: record({ mode: STRING }) },
      handle: () => json({ mode: api.auth_mode }),
    }),
    route({
      method: "GET",
      path: "/v2/auth/identity",
      summary: "Get the client's identity",
      access: "read",
      response: { status: 200, schema: IDENTITY },
      handle: ({ identity }) =>
        json({
          user_id: identity.userId,
          project_id: identity.projectId,
          is_admin: identity.isAdmin,
        }),
    }),
    route({
      method: "POST",
      path: "/v2/auth/tokens",
      summary: "Log in to Keystone",
      access: "anyone",
      body: CREDENTIALS,
      response: { status: 201, schema: record({ token: STRING }) },
      async handle({ body }) {
        if (api.auth_mode !== "keystone")
          throw invalid(
            `Password login requires auth_mode = keystone, but auth_mode is ${api.auth_mode}`,
          );
        const token = await logInAs(keystone_authtoken, body);
        if (!token) throw new AppError("unauthorized", "Invalid user name, password or project");
        return { ...json({ token }, 201), headers: { "cache-control": "no-store" } };
      },
    }),
  ];
}
