import type { IncomingHttpHeaders } from "node:http";
import type { Settings } from "../../config/options.ts";
import type { Identity } from "../../model/identity.ts";
import { createKeystoneAuthenticator } from "./keystone.ts";
import { createNoauthAuthenticator } from "./noauth.ts";
import { createTokenAuthenticator } from "./token.ts";

/** One for each `auth_mode`. Its methods throw a `AppError` to refuse. */
export interface Authenticator {
  /** The `WWW-Authenticate` of a caller who could not be identified. */
  challenge?: string;
  /** Runs for every route, also those open to anyone. */
  checkHost(host: string | undefined): void;
  identify(headers: IncomingHttpHeaders): Identity | Promise<Identity>;
  /** Reads its files again. If that fails, the old ones stay in force. */
  reload(): void;
}

export function createAuthenticator({ api, keystone_authtoken }: Settings): Authenticator {
  if (api.auth_mode === "keystone") return createKeystoneAuthenticator(keystone_authtoken);
  return api.auth_mode === "token" ? createTokenAuthenticator(api) : createNoauthAuthenticator(api);
}
