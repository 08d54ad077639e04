import type { Biller } from "../../billing/biller.ts";
import type { LineSelector } from "../../billing/explain/explain.ts";
import type { BillingConfig } from "../../billing/files/config.ts";
import type { Settings } from "../../config/options.ts";
import type { Database } from "../../db/database.ts";
import { invalid } from "../../model/errors.ts";
import { type Identity, projectAccessDenied, type Scope } from "../../model/identity.ts";
import type { Clock } from "../../model/instant.ts";
import type { ApiRequest } from "../http/route.ts";
import { orNull, TEXT, wholeNumber } from "../http/schema.ts";

export interface BillingContext {
  settings: Settings;
  database: Database;
  clock: Clock;
  biller: Biller;
  /** Throws a `notFound` error if billing is not configured. */
  billingConfig(): BillingConfig;
}

export const PROJECT_ID = { ...TEXT, minLength: 1, description: "a project id" };
export const RANGE_FIELDS = { start: orNull(TEXT), end: orNull(TEXT), month: orNull(TEXT) };
export const LINE_FIELDS = { resource: TEXT, item: TEXT, location: TEXT, line: wholeNumber(0) };

/**
 * Returns the requested project, or the client's own. Only an admin may request another project.
 */
export function projectFor(identity: Identity, requested: string | undefined): string {
  const projectId = requested || identity.projectId;
  if (projectId === null) throw invalid("project_id is required");
  if (identity.isAdmin || projectId === identity.projectId) return projectId;
  throw projectAccessDenied(projectId);
}

/** Returns the scope of the project that was asked for, or else all that the client may see. */
export function scopeFor(
  { identity, scope }: Pick<ApiRequest, "identity" | "scope">,
  requested: string | undefined,
): Scope {
  return requested ? { kind: "project", projectId: projectFor(identity, requested) } : scope;
}

export type LineParameters = Omit<LineSelector, "line"> & { line?: number | string };

export function toLineSelector({ line, ...selector }: LineParameters): LineSelector {
  return { ...selector, line: line === undefined ? undefined : Number(line) };
}
