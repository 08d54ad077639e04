/** Reads the file that maps tokens to identities for `auth_mode = token`. */
import { hash } from "node:crypto";
import type { Identity } from "../model/identity.ts";
import { permissionsOf, type RoleOptions } from "../model/roles.ts";
import { readYamlFile, type YamlValue } from "./yaml-file.ts";

export type TokenLookup = (token: string) => Identity | undefined;

export function readTokensFile(file: string, roleOptions: RoleOptions): TokenLookup {
  // The map is keyed by digest, so that the duration of a lookup reveals nothing about a token.
  const identities = new Map<string, Identity>();
  for (const entry of readYamlFile(file).items()) {
    entry.allowOnly(["token", "token_sha256", "user_id", "project_id", "roles"]);
    const digest = readDigest(entry);
    if (identities.has(digest)) throw entry.error("duplicate token");
    identities.set(digest, readIdentity(entry, roleOptions));
  }
  return (token) => identities.get(hash("sha256", token));
}

function readDigest(entry: YamlValue): string {
  const digest = entry.get("token_sha256");
  if (digest.isGiven) {
    if (!/^[0-9a-f]{64}$/i.test(digest.text())) throw digest.mustBe("64 hexadecimal digits");
    return digest.text().toLowerCase();
  }
  const token = entry.get("token");
  if (!/^[!-~]+$/.test(token.text())) {
    throw token.error("a token must be printable ASCII without spaces, to fit in a header");
  }
  return hash("sha256", token.text());
}

function readIdentity(entry: YamlValue, roleOptions: RoleOptions): Identity {
  const roles = entry
    .get("roles")
    .oneOrMany()
    .flatMap((role) => role.text().split(","));
  const identity = {
    userId: entry.get("user_id").optionalText() || null,
    projectId: entry.get("project_id").optionalText() || null,
    ...permissionsOf(roles, roleOptions),
  };
  if (!identity.isAdmin && identity.projectId === null) {
    throw entry.error("a token needs a project_id, or an admin role");
  }
  return identity;
}
