/** Decides who owns a written alarm, which data it may read, and which actions it may use. */
import { AppError, quote } from "../model/errors.ts";
import { type Identity, projectAccessDenied } from "../model/identity.ts";
import { type Alarm, allActions, type Definition, type Owner, type Trust } from "./alarm.ts";
import { type Leaf, mapLeaves } from "./rules.ts";
import { isProjectTerm } from "./sample-filter.ts";
import { confineSearch } from "./sources/gnocchi-scope.ts";
import { confinePromQl } from "./sources/promql.ts";

/** The parsed body of a POST or PUT. A project or user that the body leaves out is null. */
export interface Draft extends Definition, Owner {
  trusts: Trust[];
}

export type AuthorizedDraft = Draft & Pick<Alarm, "scopeProjectId" | "trustedActions">;

export interface WriteRequest {
  identity: Identity;
  /** The alarm that is being replaced. */
  before?: Alarm;
  gnocchiProjectId: string | undefined;
}

export function applyWritePolicy(draft: Draft, request: WriteRequest): AuthorizedDraft {
  const { identity, before } = request;
  const owner = before ? ownerAfterEdit(draft, identity, before) : ownerOfNew(draft, identity);
  const scope = scopeAfterWrite(owner, request);

  if (!identity.isAdmin && allActions(draft).some((action) => /^log:/i.test(action))) {
    throw new AppError(
      "unauthorized",
      "Not authorized to use a log:// action: the admin role is required",
    );
  }
  return {
    ...draft,
    ...owner,
    rule:
      scope === null ? draft.rule : mapLeaves(draft.rule, (leaf) => confine(leaf, scope, request)),
    scopeProjectId: scope,
    trustedActions: trustedActionsOf(draft, request),
  };
}

/**
 * Returns the project whose data the alarm may read, or null for all projects. An admin's edit
 * keeps it, so that it does not depend on the project that the admin happens to be signed in to.
 * A tenant's edit always confines the alarm, because the tenant has chosen its rule.
 */
function scopeAfterWrite({ projectId }: Owner, { identity, before }: WriteRequest): string | null {
  if (!identity.isAdmin) return projectId;
  if (before?.projectId === projectId) return before.scopeProjectId;
  return projectId === identity.projectId ? null : projectId;
}

function ownerOfNew(draft: Owner, identity: Identity): Owner {
  const owner = {
    projectId: draft.projectId ?? identity.projectId,
    userId: draft.userId ?? identity.userId,
  };
  if (identity.isAdmin) return owner;
  if (owner.projectId !== identity.projectId) throw projectAccessDenied(owner.projectId);
  if (owner.userId !== identity.userId) {
    throw new AppError("unauthorized", `Not authorized to access the user ${quote(owner.userId)}`);
  }
  return owner;
}

function ownerAfterEdit(draft: Owner, identity: Identity, before: Owner): Owner {
  if (!identity.isAdmin) return { projectId: before.projectId, userId: identity.userId };
  return { projectId: draft.projectId ?? before.projectId, userId: draft.userId ?? before.userId };
}

/**
 * Clients edit an alarm by sending back everything they read. An admin's edit therefore makes only
 * the new URLs trusted, and not those that a tenant had added.
 */
function trustedActionsOf(draft: Draft, { identity, before }: WriteRequest): string[] {
  if (!identity.isAdmin) return [];
  const untrusted = before
    ? allActions(before).filter((url) => !before.trustedActions.includes(url))
    : [];
  return allActions(draft).filter((url) => !untrusted.includes(url));
}

/** Restricts a rule to the data of the project `scope`, or rejects the rule. */
function confine(leaf: Leaf, scope: string, { gnocchiProjectId }: WriteRequest): Leaf {
  switch (leaf.type) {
    case "threshold": {
      const terms = leaf.query.filter(isProjectTerm);
      const foreign = terms.find(({ op, value }) => op !== "eq" || value !== scope);
      if (foreign)
        throw projectAccessDenied(
          foreign.op === "eq" ? foreign.value : `${foreign.op} ${foreign.value}`,
        );
      if (terms.length > 0) return leaf;
      return { ...leaf, query: [...leaf.query, { field: "project_id", op: "eq", value: scope }] };
    }
    case "gnocchi_aggregation_by_resources_threshold":
      return { ...leaf, query: confineSearch(leaf.query, { projectId: scope, gnocchiProjectId }) };
    case "prometheus":
      // The query is confined at each evaluation. This call only checks that it can be.
      confinePromQl(leaf.query, "project", scope);
      return leaf;
    default:
      return leaf;
  }
}
