/** Rates a tenant's samples over a range. Nothing is stored. */
import type { Reader } from "../db/database.ts";
import type { Executor } from "../db/statements.ts";
import { readDistinct } from "../metering/index.ts";
import { groupBy } from "../model/group-by.ts";
import { EVERYTHING } from "../model/identity.ts";
import type { Instant, TimeRange } from "../model/instant.ts";
import { compareText } from "../model/text-order.ts";
import { allOf } from "../query/filter.ts";
import type { Line } from "./adapters/contract.ts";
import type { BillingConfig } from "./files/config.ts";
import { pricesFor, type UsageRequest } from "./prices.ts";
import { INSTANCE } from "./rating/attributes.ts";
import { sumOfCosts } from "./rating/exact.ts";
import { priceTallies } from "./rating/lines.ts";
import { Tallies } from "./rating/tally.ts";
import { ratedSeries, samplesAffecting, scanUsage } from "./scan.ts";

export interface Usage {
  projectId: string;
  range: TimeRange;
  lines: Line[];
  total: string;
}

export async function rateUsage(
  reader: Reader,
  config: BillingConfig,
  request: UsageRequest,
): Promise<Usage & { expiredBefore: Instant | undefined }> {
  const { projectId, range } = request;
  const { rules, names } = config;
  const tallies = new Tallies();
  const meters = [INSTANCE, ...names.keys()];
  const expiredBefore = await scanUsage(reader, { projectId, range, rules, meters }, (use) =>
    tallies.add(use),
  );
  const lines = await priceTallies(tallies.used(), await pricesFor(config, request), rules);
  return {
    projectId,
    range,
    lines,
    total: sumOfCosts(lines.map(({ cost }) => cost)),
    expiredBefore,
  };
}

/** The projects that have samples in the range. */
export function findTenants(
  database: Executor,
  { rules }: BillingConfig,
  range: TimeRange,
): Promise<string[]> {
  return readDistinct(
    database,
    EVERYTHING,
    allOf(ratedSeries(rules), samplesAffecting(range, rules)),
    "project_id",
  );
}

export const TOTAL_KEYS = ["project_id", "location", "resource", "item", "type"] as const;
type TotalKey = (typeof TOTAL_KEYS)[number];

/** The lines' costs, added up for each combination of these keys. */
export function totalsBy(
  keys: readonly TotalKey[],
  usages: readonly Usage[],
): Record<string, string>[] {
  const lines = usages.flatMap(({ projectId, lines }) =>
    lines.map((line) => ({ ...line, project_id: projectId })),
  );
  const groups = [...groupBy(lines, (line) => keys.map((key) => line[key]).join("\0"))];
  return groups
    .sort(([a], [b]) => compareText(a, b))
    .map(([, group]) => ({
      ...Object.fromEntries(keys.map((key) => [key, group[0]?.[key]])),
      cost: sumOfCosts(group.map(({ cost }) => cost)),
    }));
}
