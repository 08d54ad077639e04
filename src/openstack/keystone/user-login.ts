/** Passes a person's password on to Keystone. Nothing of it is kept. */
import { isSuccess } from "../../platform/http-client.ts";
import { type Login, loginBody } from "./login.ts";
import { KeystoneSession, keystoneError } from "./session.ts";

export interface Credentials {
  username: string;
  password: string;
  project: string;
  /** Of the user and of the project. */
  domain?: string;
}

/** A token for the project; undefined if Keystone refuses. `own` says where Keystone is. */
export async function logInAs(own: Login, given: Credentials): Promise<string | undefined> {
  const body = loginBody({
    username: given.username,
    password: given.password,
    user_domain_name: given.domain,
    project_name: given.project,
    project_domain_name: given.domain,
  });
  const keystone = new KeystoneSession(own, "keystone_authtoken");
  const answer = await keystone.callKeystoneWithoutToken("POST", "/auth/tokens?nocatalog", {
    body,
  });
  const token = answer.headers["x-subject-token"];
  if (isSuccess(answer) && typeof token === "string") return token;
  if (answer.status >= 400 && answer.status < 500) return undefined;
  throw keystoneError(`answers a login with HTTP ${answer.status}`);
}
