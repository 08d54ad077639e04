/** Whose an alarm becomes when it is written, and what its writer may put into it. */
import { Fault, quote } from "../model/errors.ts";
import type { Identity } from "../model/identity.ts";
import { type Alarm, allActions, type Definition, type Owner, type Trust } from "./alarm.ts";
import { type Leaf, mapLeaves } from "./rules.ts";
import { isProjectTerm } from "./sample-filter.ts";
import { confineSearch } from "./sources/gnocchi-scope.ts";
import { confinePromQl } from "./sources/promql.ts";

/** The body of a POST or PUT. An owner that is left out is null. */
export interface Draft extends Definition, Owner {
  trusts: Trust[];
}

export type Admitted = Draft & Pick<Alarm, "scopeProjectId" | "trustedActions">;

export interface Admission {
  caller: Identity;
  /** The alarm that is being replaced. */
  before?: Alarm;
  gnocchiProjectId: string | undefined;
}

export function admit(draft: Draft, admission: Admission): Admitted {
  const { caller, before } = admission;
  const owner = before ? ownerAfterEdit(draft, caller, before) : ownerOfNew(draft, caller);
  const isAdminsOwn = caller.isAdmin && owner.projectId === caller.projectId;
  const scope = isAdminsOwn ? null : owner.projectId;

  if (!caller.isAdmin && allActions(draft).some((action) => /^log:/i.test(action))) {
    throw new Fault(
      "unauthorized",
      "Not authorized to use a log:// action; it needs the admin role",
    );
  }
  return {
    ...draft,
    ...owner,
    rule:
      scope === null
        ? draft.rule
        : mapLeaves(draft.rule, (leaf) => confine(leaf, scope, admission)),
    scopeProjectId: scope,
    trustedActions: trustedActionsOf(draft, admission),
  };
}

function ownerOfNew(draft: Owner, caller: Identity): Owner {
  const owner = {
    projectId: draft.projectId ?? caller.projectId,
    userId: draft.userId ?? caller.userId,
  };
  if (caller.isAdmin) return owner;
  if (owner.projectId !== caller.projectId) throw notAuthorized("project", owner.projectId);
  if (owner.userId !== caller.userId) throw notAuthorized("user", owner.userId);
  return owner;
}

function ownerAfterEdit(draft: Owner, caller: Identity, before: Owner): Owner {
  if (!caller.isAdmin) return { projectId: before.projectId, userId: caller.userId };
  return { projectId: draft.projectId ?? before.projectId, userId: draft.userId ?? before.userId };
}

/** Clients send back all that they read, so an admin's edit does not vouch for a tenant's URLs. */
function trustedActionsOf(draft: Draft, { caller, before }: Admission): string[] {
  if (!caller.isAdmin) return [];
  const tenants = before
    ? allActions(before).filter((url) => !before.trustedActions.includes(url))
    : [];
  return allActions(draft).filter((url) => !tenants.includes(url));
}

function confine(leaf: Leaf, scope: string, { gnocchiProjectId }: Admission): Leaf {
  switch (leaf.type) {
    case "threshold": {
      const terms = leaf.query.filter(isProjectTerm);
      const foreign = terms.find(({ op, value }) => op !== "eq" || value !== scope);
      if (foreign)
        throw notAuthorized(
          "project",
          foreign.op === "eq" ? foreign.value : `${foreign.op} ${foreign.value}`,
        );
      if (terms.length > 0) return leaf;
      return { ...leaf, query: [...leaf.query, { field: "project_id", op: "eq", value: scope }] };
    }
    case "gnocchi_aggregation_by_resources_threshold":
      return { ...leaf, query: confineSearch(leaf.query, { projectId: scope, gnocchiProjectId }) };
    case "prometheus":
      // It is confined when it is asked. This only refuses a query with which that cannot be done.
      confinePromQl(leaf.query, "project", scope);
      return leaf;
    default:
      return leaf;
  }
}

function notAuthorized(noun: string, id: string | null): Fault {
  return new Fault("unauthorized", `Not authorized to access the ${noun} ${quote(id)}`);
}
