import { type SQL, sql } from "drizzle-orm";
import type { Scope } from "../model/identity.ts";

/** Returns the condition for the invoices or adjustments that a scope may see. */
export function visibleTo(scope: Scope): SQL {
  return scope.kind === "everything" ? sql`true` : sql`project_id = ${scope.projectId}`;
}
