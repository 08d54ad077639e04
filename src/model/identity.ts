import { AppError, quote } from "./errors.ts";

/** An admin may also write, and a client that may write may also read. */
export interface Permissions {
  isAdmin: boolean;
  mayWrite: boolean;
  mayRead: boolean;
}

/** The user and project on whose behalf a request is made. */
export interface Identity extends Permissions {
  userId: string | null;
  projectId: string | null;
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
