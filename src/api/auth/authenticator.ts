import type { IncomingHttpHeaders } from "node:http";
import type { Settings } from "../../config/options.ts";
import type { Identity } from "../../model/identity.ts";
import { trustHeaders } from "./noauth.ts";
import { lookUpTokens } from "./token.ts";

/** One for each `auth_mode`. Its methods throw a `Fault` to refuse. */
export interface Authenticator {
  /** Runs for every route, also those open to anyone. */
  checkHost(host: string | undefined): void;
  identify(headers: IncomingHttpHeaders): Identity | Promise<Identity>;
  /** Reads its files again. If that fails, the old ones stay in force. */
  reload(): void;
}

export function createAuthenticator({ api }: Settings): Authenticator {
  return api.auth_mode === "token" ? lookUpTokens(api) : trustHeaders(api);
}
