import { AppError, quote } from "./errors.ts";

/** The user and project on whose behalf a request is made. */
export interface Identity {
  userId: string | null;
  projectId: string | null;
  isAdmin: boolean;
  /** The Keystone token and roles that let the server act on the user's behalf. */
  delegation?: { token: string; roles: string[] };
}

/** The projects whose data a query may see. Every read takes a scope. */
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
    throw new AppError(
      "forbidden",
      "Permission denied: the client has neither a project nor the admin role",
    );
  }
  return { kind: "project", projectId: identity.projectId };
}
