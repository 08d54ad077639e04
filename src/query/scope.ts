import { projectAccessDenied, type Scope } from "../model/identity.ts";
import { allOf, equals, type Filter, type Literal, type Predicate } from "./filter.ts";
import { predicatesOf } from "./inspect.ts";

/** Restricts a filter to a scope. A filter that names another project is rejected. */
export function restrictToScope(filter: Filter, scope: Scope, projectField: string): Filter {
  if (scope.kind === "everything") return filter;
  for (const predicate of predicatesOf(filter)) {
    if (predicate.field.name !== projectField) continue;
    const other = valuesOf(predicate).find((value) => value !== scope.projectId);
    if (other === undefined) continue;
    throw projectAccessDenied(other);
  }
  return allOf(equals(projectField, scope.projectId), filter);
}

function valuesOf(predicate: Predicate): (Literal["value"] | null)[] {
  if (predicate.kind === "compare") return [predicate.literal.value];
  if (predicate.kind === "in") return predicate.literals.map((literal) => literal.value);
  return [predicate.kind === "matches" ? predicate.pattern : null];
}
