/** Who sees which events. Their rule is not that of samples. */
import { type SQL, sql } from "drizzle-orm";
import { AppError } from "../model/errors.ts";
import type { Identity } from "../model/identity.ts";

export type EventScope =
  | { kind: "everything" }
  /** An admin's view: its own project's events, and those of no project. */
  | { kind: "projectOrNone"; projectId: string }
  | { kind: "user"; projectId: string; userId: string };

export function eventScopeOf(
  { isAdmin, projectId, userId }: Identity,
  allTenants: boolean,
): EventScope {
  if (allTenants) {
    if (isAdmin) return { kind: "everything" };
    throw new AppError("forbidden", "all_tenants needs the admin role");
  }
  if (projectId === null || userId === null) {
    const remedy = isAdmin ? ", or all_tenants" : "";
    throw new AppError("forbidden", `Reading events needs both a project and a user${remedy}`);
  }
  return isAdmin ? { kind: "projectOrNone", projectId } : { kind: "user", projectId, userId };
}

/** Holds for the events `e` that the scope may see. */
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
