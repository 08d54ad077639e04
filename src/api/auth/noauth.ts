/** `auth_mode = noauth`: the caller is who its headers say, so only loopback is served. */
import type { IncomingHttpHeaders } from "node:http";
import { isIPv4 } from "node:net";
import type { Settings } from "../../config/options.ts";
import { AppError, misconfigured, quote } from "../../model/errors.ts";
import { hasAdminRole, type Identity } from "../../model/identity.ts";
import type { Authenticator } from "./authenticator.ts";

const ADMIN: Identity = { userId: "admin", projectId: "admin", isAdmin: true };
const REMEDY = "set [api] auth_mode, or [api] trusted_proxy if a proxy authenticates callers";

export function createNoauthAuthenticator({ host, trusted_proxy }: Settings["api"]): Authenticator {
  if (!trusted_proxy && !isLoopback(host)) {
    throw misconfigured(`On ${host}, anyone who can connect would be an admin; ${REMEDY}`);
  }
  return {
    // Otherwise a web page could reach the server by pointing a name of its own at 127.0.0.1.
    checkHost(header = "") {
      if (trusted_proxy || isLoopback(header.replace(/:\d*$/, ""))) return;
      throw new AppError(
        "forbidden",
        `The Host ${quote(header)} is not a loopback name; ${REMEDY}`,
      );
    },
    identify: readIdentity,
    reload() {},
  };
}

export function isLoopback(host: string): boolean {
  if (isIPv4(host)) return host.startsWith("127.");
  return ["localhost", "localhost.", "::1", "[::1]"].includes(host.toLowerCase());
}

function readIdentity(headers: IncomingHttpHeaders): Identity {
  const [roles, projectId, userId] = ["x-roles", "x-project-id", "x-user-id"].map((name) =>
    headerText(headers[name]),
  );
  if (roles === undefined && projectId === undefined && userId === undefined) return ADMIN;
  return {
    userId: userId || null,
    projectId: projectId || null,
    isAdmin: hasAdminRole(roles?.split(",") ?? []),
  };
}

/** Node reads headers as Latin-1. Most clients send UTF-8, which bodies and URLs use too. */
function headerText(header: string | string[] | undefined): string | undefined {
  if (typeof header !== "string") return undefined;
  if (!/[\x80-\xff]/.test(header)) return header;
  const asUtf8 = Buffer.from(header, "latin1").toString();
  return asUtf8.includes("\uFFFD") ? header : asUtf8;
}
