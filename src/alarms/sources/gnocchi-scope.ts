/** Which of Gnocchi's resources are a project's: those it created, and those created for it. */
import { isDeepStrictEqual } from "node:util";
import { type JsonValue, memberOf, stringifyJson } from "../../model/json.ts";
import { parseJson } from "../../model/json-text.ts";

export interface GnocchiScope {
  projectId: string;
  /** The project that creates resources for others. Undefined admits any. */
  gnocchiProjectId: string | undefined;
}

/** A search that is confined already, as in an alarm that a client sends back, stays as it is. */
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
  // Written anew, so that Gnocchi cannot read a repeated key otherwise than we did.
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
