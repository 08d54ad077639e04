/** Chooses the authenticator for `[api] auth_mode`. */
import type { Settings } from "../../config/options.ts";
import type { Authenticator } from "./contract.ts";
import { createKeystoneAuthenticator } from "./keystone.ts";
import { createNoauthAuthenticator } from "./noauth.ts";
import { createTokenAuthenticator } from "./token.ts";

export type { Authenticator };

export function createAuthenticator({ api, keystone_authtoken }: Settings): Authenticator {
  if (api.auth_mode === "keystone") return createKeystoneAuthenticator(keystone_authtoken, api);
  return api.auth_mode === "token" ? createTokenAuthenticator(api) : createNoauthAuthenticator(api);
}
