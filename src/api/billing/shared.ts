import type { Biller } from "../../billing/biller.ts";
import type { BillingConfig } from "../../billing/files/config.ts";
import type { Settings } from "../../config/options.ts";
import type { Database } from "../../db/database.ts";
import { invalid } from "../../model/errors.ts";
import { type Identity, projectAccessDenied } from "../../model/identity.ts";
import type { Clock } from "../../model/instant.ts";
import { orNull, TEXT } from "../http/schema.ts";

export interface BillingContext {
  settings: Settings;
  database: Database;
  clock: Clock;
  biller: Biller;
  /** Throws a `notFound` error if billing is not configured. */
  billingConfig(): BillingConfig;
}

export const RANGE_FIELDS = { start: orNull(TEXT), end: orNull(TEXT), month: orNull(TEXT) };
export const LINE_FIELDS = { resource: TEXT, item: TEXT, location: TEXT };

/**
 * Returns the requested project, or the client's own. Only an admin may request another project.
 */
export function projectFor(identity: Identity, requested: string | undefined): string {
  const projectId = requested || identity.projectId;
  if (projectId === null) throw invalid("project_id is required");
  if (identity.isAdmin || projectId === identity.projectId) return projectId;
  throw projectAccessDenied(projectId);
}
