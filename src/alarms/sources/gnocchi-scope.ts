/** Limits a project to the Gnocchi resources that it created, or that were created for it. */
import { isDeepStrictEqual } from "node:util";
import { type JsonValue, memberOf, stringifyJson } from "../../model/json.ts";
import { parseJson } from "../../model/json-text.ts";

export interface GnocchiScope {
  projectId: string;
  /** The service project that creates resources for others. If undefined, any project may. */
  gnocchiProjectId: string | undefined;
}

/**
 * Adds the ownership condition to a resource search. A search that already has the condition, as in
 * an alarm that a client sends back, is not wrapped again.
 */
export function confineSearch(
  searchText: string,
  { projectId, gnocchiProjectId }: GnocchiScope,
): string {
  const isFor = { "=": { project_id: projectId } };
  const createdBy = (creator: string) => ({ "=": { created_by_project_id: creator } });
  const owned = {
    or: [
      createdBy(projectId),
      gnocchiProjectId ? { and: [createdBy(gnocchiProjectId), isFor] } : isFor,
    ],
  };

  const search = parseJson(searchText, "query");
  const parts = memberOf(search, "and");
  const isConfined =
    Array.isArray(parts) && isDeepStrictEqual(search, { and: [owned, ...parts.slice(1)] });
  // The search is always serialized again, since Gnocchi might read a duplicate key differently.
  return stringifyJson(isConfined ? search : { and: [owned, search] });
}

export function isOwned(
  resource: JsonValue | undefined,
  { projectId, gnocchiProjectId }: GnocchiScope,
): boolean {
  const creator = memberOf(resource, "created_by_project_id");
  if (creator === projectId) return true;
  return (
    memberOf(resource, "project_id") === projectId &&
    (!gnocchiProjectId || creator === gnocchiProjectId)
  );
}
