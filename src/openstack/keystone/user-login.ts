/** Passes a person's password on to Keystone. Nothing of it is kept. */
import { isSuccess } from "../../platform/http-client.ts";
import type { Login } from "./login.ts";
import { KeystoneSession, keystoneFailure } from "./session.ts";

export interface Credentials {
  username: string;
  password: string;
  project: string;
  /** Of the user and of the project. */
  domain?: string;
}

/** A token for the project; undefined if Keystone refuses. `own` says where Keystone is. */
export async function logInAs(own: Login, given: Credentials): Promise<string | undefined> {
  const domain = given.domain ? { name: given.domain } : { id: "default" };
  const user = { name: given.username, password: given.password, domain };
  const auth = {
    identity: { methods: ["password"], password: { user } },
    scope: { project: { name: given.project, domain } },
  };
  const keystone = new KeystoneSession(own, "keystone_authtoken");
  const answer = await keystone.askAsGiven("POST", "/auth/tokens?nocatalog", { body: { auth } });
  const token = answer.headers["x-subject-token"];
  if (isSuccess(answer) && typeof token === "string") return token;
  if (answer.status >= 400 && answer.status < 500) return undefined;
  throw keystoneFailure(`answers a login with HTTP ${answer.status}`);
}
