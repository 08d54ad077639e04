/** Decides which events a client may see. The rules differ from those for samples. */
import { type SQL, sql } from "drizzle-orm";
import { AppError } from "../model/errors.ts";
import type { Identity } from "../model/identity.ts";

export type EventScope =
  | { kind: "everything" }
  /** An admin sees the events of their own project, and events that have no project. */
  | { kind: "projectOrNone"; projectId: string }
  | { kind: "user"; projectId: string; userId: string };

export function eventScopeOf(
  { isAdmin, projectId, userId }: Identity,
  allTenants: boolean,
): EventScope {
  if (allTenants) {
    if (isAdmin) return { kind: "everything" };
    throw new AppError("forbidden", "Permission denied: all_tenants requires the admin role");
  }
  if (projectId === null || userId === null) {
    const remedy = isAdmin ? ", or all_tenants" : "";
    throw new AppError(
      "forbidden",
      `Permission denied: reading events requires both a project and a user${remedy}`,
    );
  }
  return isAdmin ? { kind: "projectOrNone", projectId } : { kind: "user", projectId, userId };
}

/** A condition that selects the events `e` that are visible in the scope. */
export function visibleEvents(scope: EventScope): SQL {
  switch (scope.kind) {
    case "everything":
      return sql`true`;
    case "projectOrNone":
      return sql`(e.project_id = ${scope.projectId} or e.project_id is null)`;
    case "user":
      return sql`e.project_id = ${scope.projectId} and e.user_id = ${scope.userId}`;
  }
}
