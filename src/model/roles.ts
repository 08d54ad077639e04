/** Decides what a client may do, from its roles and the `[api]` options that name roles. */
import type { Permissions } from "./identity.ts";

export interface RoleOptions {
  admin_roles: readonly string[];
  write_roles: readonly string[];
  read_roles: readonly string[];
}

/** Clouds have roles of their own, such as `_member_` or `heat_stack_owner`. This covers them. */
const OTHER_ROLES = "*";

export function permissionsOf(roles: readonly string[], options: RoleOptions): Permissions {
  const held = roles.map(normalize).filter((role) => role !== "");
  const holdsAnyOf = (names: readonly string[]) =>
    names.some((name) => held.includes(normalize(name)));
  const readRoles = options.read_roles.map(normalize);
  const holdsOtherRole = held.length === 0 || held.some((role) => !readRoles.includes(role));
  const isGrantedBy = (names: readonly string[]) =>
    holdsAnyOf(names) || (holdsOtherRole && names.includes(OTHER_ROLES));

  const isAdmin = holdsAnyOf(options.admin_roles);
  const mayWrite = isAdmin || isGrantedBy(options.write_roles);
  return { isAdmin, mayWrite, mayRead: mayWrite || isGrantedBy(options.read_roles) };
}

/** Keystone compares role names without regard to letter case. */
function normalize(role: string): string {
  return role.trim().toLowerCase();
}
