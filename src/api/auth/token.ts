/**
 * With `auth_mode = token`, tokens are looked up in `tokens_file`. Identity headers are ignored.
 */
import type { IncomingHttpHeaders } from "node:http";
import type { Settings } from "../../config/options.ts";
import { readTokensFile } from "../../config/tokens-file.ts";
import { AppError, misconfigured } from "../../model/errors.ts";
import type { Authenticator } from "./contract.ts";

export function createTokenAuthenticator(settings: Settings["api"]): Authenticator {
  const file = settings.tokens_file;
  if (file === undefined) throw misconfigured("[api] auth_mode = token requires [api] tokens_file");
  let lookUp = readTokensFile(file, settings);
  return {
    checkHost() {},
    identify(headers) {
      const identity = lookUp(readToken(headers));
      if (identity) return identity;
      throw new AppError("unauthorized", "The token is not valid");
    },
    reload() {
      lookUp = readTokensFile(file, settings);
    },
  };
}

export function readToken(headers: IncomingHttpHeaders): string {
  const token = headers["x-auth-token"] || headers["x-storage-token"];
  if (typeof token === "string" && token !== "") return token;

  const [, scheme = "", credentials = ""] =
    /^(\w+) +(\S+)$/.exec(headers.authorization ?? "") ?? [];
  if (scheme.toLowerCase() === "bearer") return credentials;
  if (scheme.toLowerCase() === "basic") {
    const userAndPassword = Buffer.from(credentials, "base64").toString();
    return userAndPassword.slice(userAndPassword.indexOf(":") + 1);
  }
  throw new AppError(
    "unauthorized",
    "Authentication required: send a token as X-Auth-Token, a bearer token or a Basic password",
  );
}
