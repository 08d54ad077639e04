import { projectAccessDenied, type Scope } from "../model/identity.ts";
import { allOf, equals, type Filter, type Literal, type Predicate } from "./filter.ts";
import { predicatesOf } from "./inspect.ts";

/** Confines a filter to a scope. A filter that names another project is refused. */
export function restrictToScope(filter: Filter, scope: Scope, projectField: string): Filter {
  if (scope.kind === "everything") return filter;
  for (const test of predicatesOf(filter)) {
    if (test.field.name !== projectField) continue;
    const other = valuesOf(test).find((value) => value !== scope.projectId);
    if (other === undefined) continue;
    throw projectAccessDenied(other);
  }
  return allOf(equals(projectField, scope.projectId), filter);
}

function valuesOf(test: Predicate): (Literal["value"] | null)[] {
  if (test.kind === "compare") return [test.literal.value];
  if (test.kind === "in") return test.literals.map((literal) => literal.value);
  return [test.kind === "matches" ? test.pattern : null];
}
