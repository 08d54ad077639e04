/** Exchanges a user's password for a Keystone token. The password is not kept. */
import { isSuccess } from "../../platform/http-client.ts";
import { type Login, loginBody } from "./login.ts";
import { KeystoneSession, keystoneError } from "./session.ts";

export interface Credentials {
  username: string;
  password: string;
  project: string;
  /** The domain of both the user and the project. */
  domain?: string;
}

/**
 * Returns a project-scoped token, or undefined if Keystone rejects the credentials.
 * @param serviceLogin supplies Keystone's URL and the TLS settings
 */
export async function logInAs(
  serviceLogin: Login,
  credentials: Credentials,
): Promise<string | undefined> {
  const body = loginBody({
    username: credentials.username,
    password: credentials.password,
    user_domain_name: credentials.domain,
    project_name: credentials.project,
    project_domain_name: credentials.domain,
  });
  const keystone = new KeystoneSession(serviceLogin, "keystone_authtoken");
  const response = await keystone.callKeystoneWithoutToken("POST", "/auth/tokens?nocatalog", {
    body,
  });
  const token = response.headers["x-subject-token"];
  if (isSuccess(response) && typeof token === "string") return token;
  if (response.status >= 400 && response.status < 500) return undefined;
  throw keystoneError(`responded to a login with HTTP ${response.status}`);
}
