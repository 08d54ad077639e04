import { AppError, quote } from "./errors.ts";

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

/** The status is 401 and not 403, as in Ceilometer. */
export function projectAccessDenied(projectId: unknown): AppError {
  return new AppError("unauthorized", `Not authorized to access the project ${quote(projectId)}`);
}

export function hasAdminRole(roles: readonly string[]): boolean {
  return roles.some((role) => role.trim().toLowerCase() === "admin");
}

export function scopeOf(identity: Identity): Scope {
  if (identity.isAdmin) return EVERYTHING;
  if (identity.projectId === null) {
    throw new AppError("forbidden", "The caller has neither a project nor the admin role");
  }
  return { kind: "project", projectId: identity.projectId };
}
