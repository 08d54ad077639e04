/** What a browser needs to sign in, given that it may talk to this server alone. */
import type { Settings } from "../config/options.ts";
import { AppError, invalid } from "../model/errors.ts";
import { type Credentials, logInAs } from "../openstack/keystone/user-login.ts";
import { json, type Route, route } from "./http/route.ts";
import { objectOf, schema, TEXT } from "./http/schema.ts";

const WORD = { ...TEXT, minLength: 1, maxLength: 4096, description: "1 to 4,096 characters" };

const CREDENTIALS = schema<Credentials>(
  objectOf({ username: WORD, password: TEXT, project: WORD, domain: WORD }, [
    "username",
    "password",
    "project",
  ]),
);

export function signInRoutes({ api, keystone_authtoken }: Settings): Route[] {
  return [
    route({
      method: "GET",
      path: "/v2/auth",
      access: "anyone",
      handle: () => json({ mode: api.auth_mode }),
    }),
    route({
      method: "GET",
      path: "/v2/auth/identity",
      access: "project",
      handle: ({ caller }) =>
        json({ user_id: caller.userId, project_id: caller.projectId, is_admin: caller.isAdmin }),
    }),
    route({
      method: "POST",
      path: "/v2/auth/tokens",
      access: "anyone",
      body: CREDENTIALS,
      async handle({ body }) {
        if (api.auth_mode !== "keystone")
          throw invalid(`A password needs auth_mode = keystone, and it is ${api.auth_mode}`);
        const token = await logInAs(keystone_authtoken, body);
        if (!token) throw new AppError("unauthorized", "The user, password or project is wrong");
        return { ...json({ token }, 201), headers: { "cache-control": "no-store" } };
      },
    }),
  ];
}
