/**
 * With `auth_mode = noauth`, the server trusts the identity headers. It therefore serves only the
 * loopback interface, unless a trusted proxy authenticates the clients.
 */
import type { IncomingHttpHeaders } from "node:http";
import { isIPv4 } from "node:net";
import type { Settings } from "../../config/options.ts";
import { AppError, misconfigured, quote } from "../../model/errors.ts";
import type { Identity } from "../../model/identity.ts";
import { permissionsOf, type RoleOptions } from "../../model/roles.ts";
import type { Authenticator } from "./contract.ts";

const ADMIN: Identity = {
  userId: "admin",
  projectId: "admin",
  isAdmin: true,
  mayWrite: true,
  mayRead: true,
};
const HINT = "set [api] auth_mode, or [api] trusted_proxy if a proxy authenticates clients";

export function createNoauthAuthenticator(settings: Settings["api"]): Authenticator {
  const { host, trusted_proxy } = settings;
  if (!trusted_proxy && !isLoopback(host)) {
    throw misconfigured(
      `Cannot listen on ${host} without authentication, because every client would be an admin; ${HINT}`,
    );
  }
  return {
    // This check prevents DNS rebinding, in which a web page points its own host name at 127.0.0.1
    // to reach the server.
    checkHost(header = "") {
      if (trusted_proxy || isLoopback(header.replace(/:\d*$/, ""))) return;
      throw new AppError(
        "forbidden",
        `The Host header ${quote(header)} is not a loopback name; ${HINT}`,
      );
    },
    identify: (headers) => readIdentity(headers, settings),
    reload() {},
  };
}

export function isLoopback(host: string): boolean {
  if (isIPv4(host)) return host.startsWith("127.");
  return ["localhost", "localhost.", "::1", "[::1]"].includes(host.toLowerCase());
}

function readIdentity(headers: IncomingHttpHeaders, roleOptions: RoleOptions): Identity {
  const [roles, projectId, userId] = ["x-roles", "x-project-id", "x-user-id"].map((name) =>
    headerText(headers[name]),
  );
  if (roles === undefined && projectId === undefined && userId === undefined) return ADMIN;
  return {
    userId: userId || null,
    projectId: projectId || null,
    ...permissionsOf(roles?.split(",") ?? [], roleOptions),
  };
}

/** Node decodes headers as Latin-1, but most clients send UTF-8, as they do in bodies and URLs. */
function headerText(header: string | string[] | undefined): string | undefined {
  if (typeof header !== "string") return undefined;
  if (!/[\x80-\xff]/.test(header)) return header;
  const asUtf8 = Buffer.from(header, "latin1").toString();
  return asUtf8.includes("\uFFFD") ? header : asUtf8;
}
