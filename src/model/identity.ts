import { Fault } from "./errors.ts";

/** Who makes a request. */
export interface Identity {
  userId: string | null;
  projectId: string | null;
  isAdmin: boolean;
  /** With Keystone: what it takes to let us act in the caller's name. */
  delegation?: { token: string; roles: string[] };
}

/** Whose data a read may see. Every read takes one. */
export type Scope = { kind: "everything" } | { kind: "project"; projectId: string };

export const EVERYTHING: Scope = { kind: "everything" };

export function hasAdminRole(roles: readonly string[]): boolean {
  return roles.some((role) => role.trim().toLowerCase() === "admin");
}

export function scopeOf(caller: Identity): Scope {
  if (caller.isAdmin) return EVERYTHING;
  if (caller.projectId === null) {
    throw new Fault("forbidden", "The caller has neither a project nor the admin role");
  }
  return { kind: "project", projectId: caller.projectId };
}
