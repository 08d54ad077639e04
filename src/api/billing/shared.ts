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
  /** Refuses if there is none. */
  billingConfig(): BillingConfig;
}

export const RANGE_FIELDS = { start: orNull(TEXT), end: orNull(TEXT), month: orNull(TEXT) };
export const LINE_FIELDS = { resource: TEXT, item: TEXT, location: TEXT };

/** The project asked for, which is the caller's own unless an admin names another. */
export function projectFor(caller: Identity, asked: string | undefined): string {
  const projectId = asked || caller.projectId;
  if (projectId === null) throw invalid("project_id is required");
  if (caller.isAdmin || projectId === caller.projectId) return projectId;
  throw projectAccessDenied(projectId);
}
