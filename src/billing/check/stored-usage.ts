/** Reads what the database holds that prices can apply to. */
import { UNLIMITED } from "../../db/paging.ts";
import { listMeterKinds } from "../../metering/index.ts";
import { groupBy } from "../../model/group-by.ts";
import { EVERYTHING } from "../../model/identity.ts";
import { ALL_TIME } from "../../model/instant.ts";
import type { BillingConfig } from "../files/config.ts";
import { measureUsage, type UsageSource } from "../measure.ts";
import { measurementFor } from "../plan/measurement.ts";
import { allTermsOf } from "../plan/plan.ts";
import type { MeterKind } from "../rating/measures.ts";
import type { Subject } from "../rating/tally.ts";
import { ratedSeries } from "../sample-filters.ts";
import { hasStoredAnything } from "../tenants.ts";

export interface StoredUsage {
  meters: ReadonlyMap<string, readonly MeterKind[]>;
  subjects: readonly Subject[];
  /** The plan's customers for which nothing is stored. */
  unknownCustomers: readonly string[];
}

export async function readStoredUsage(
  source: UsageSource,
  { rules, plan }: BillingConfig,
): Promise<StoredUsage> {
  const kinds = [];
  const query = { filter: ratedSeries(rules), limit: UNLIMITED };
  for await (const { items } of listMeterKinds(source.reader, EVERYTHING, query)) {
    kinds.push(...items);
  }
  const { meters, metadataPaths } = measurementFor(allTermsOf(plan));
  const { tallies } = await measureUsage(source, {
    scope: EVERYTHING,
    range: ALL_TIME,
    rules,
    meters,
    metadataPaths: new Map(metadataPaths),
  });
  const unknownCustomers: string[] = [];
  for (const projectId of plan.customers.keys()) {
    const isKnown = await hasStoredAnything(source, { kind: "project", projectId });
    if (!isKnown) unknownCustomers.push(projectId);
  }
  return {
    meters: groupBy(kinds, ({ meter }) => meter),
    subjects: tallies.map(({ subject }) => subject),
    unknownCustomers,
  };
}
