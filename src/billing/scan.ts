/** Feeds a tenant's stored samples to the rating. */
import type { Reader, Snapshot } from "../db/database.ts";
import {
  findPointBefore,
  hasValueAt,
  readExpiryCutoff,
  readTimelines,
  type Timeline,
  type TimelineQuery,
} from "../metering/index.ts";
import { type Instant, SECOND, type TimeRange } from "../model/instant.ts";
import { allOf, type Filter, type Operator } from "../query/filter.ts";
import {
  ATTRIBUTE_PATHS,
  LOCATION_PATHS,
  type RatingAttributes,
  toRatingAttributes,
} from "./rating/attributes.ts";
import {
  type RatedPoint,
  type RatingRules,
  type UsagePart,
  UsagePartFinder,
} from "./rating/usage-parts.ts";

export interface Scan {
  projectId: string;
  range: TimeRange;
  rules: RatingRules;
  meters: readonly string[];
  /** Narrows it further, to a resource or to what was stored by some time. */
  filter?: Filter;
}

export function timeIs(
  name: "taken_at" | "recorded_at",
  operator: Operator,
  value: Instant,
): Filter {
  return { kind: "compare", field: { name }, operator, literal: { type: "datetime", value } };
}

/** A gauge's sample from before the range can still hold within it. */
export function samplesAffecting({ start, end }: TimeRange, rules: RatingRules): Filter {
  return allOf(
    timeIs("taken_at", "ge", start - BigInt(rules.max_gap) * SECOND),
    timeIs("taken_at", "lt", end),
  );
}

export function ratedSeries({ rate_tenant_samples }: RatingRules): Filter {
  if (rate_tenant_samples) return allOf();
  return {
    kind: "compare",
    field: { name: "posted_by_tenant" },
    operator: "eq",
    literal: { type: "boolean", value: false },
  };
}

const NOT_NEGATIVE: Filter = {
  kind: "compare",
  field: { name: "volume" },
  operator: "ge",
  literal: { type: "float", value: 0 },
};

/** In one view of the data. Returns the time before which samples may have expired in that view. */
export async function scanUsage(
  reader: Reader,
  scan: Scan,
  onPart: (use: UsagePart) => void,
): Promise<Instant | undefined> {
  const views = reader.inSnapshot(async function* (snapshot) {
    await scanSnapshot(snapshot, scan, onPart);
    yield await readExpiryCutoff(snapshot);
  });
  let cutoff: Instant | undefined;
  for await (const found of views) cutoff = found;
  return cutoff;
}

async function scanSnapshot(
  snapshot: Snapshot,
  scan: Scan,
  onPart: (use: UsagePart) => void,
): Promise<void> {
  const { projectId, range, rules, meters, filter = allOf() } = scan;
  const ofMeters: Filter = {
    kind: "in",
    field: { name: "meter" },
    literals: meters.map((value) => ({ type: "string", value })),
  };
  const queryWith = (more: Filter): TimelineQuery<RatingAttributes> => ({
    scope: { kind: "project", projectId },
    filter: allOf(ratedSeries(rules), NOT_NEGATIVE, filter, more),
    paths: ATTRIBUTE_PATHS,
    toAttributes: toRatingAttributes,
  });

  /** The older samples that the first one depends on: a counter's last reading, and the last location. */
  async function precedingPoints(timeline: Timeline, first: RatedPoint): Promise<RatedPoint[]> {
    const find = (more: Filter) => findPointBefore(snapshot, queryWith(more), timeline, first.at);
    const needsBase = timeline.type === "cumulative" && first.at >= range.start;
    const base = needsBase ? await find(allOf()) : undefined;
    const isLocated = (first.attributes.location ?? base?.attributes.location) !== undefined;
    const located = isLocated
      ? undefined
      : await find({ kind: "or", operands: LOCATION_PATHS.map(hasValueAt) });
    return [located, base].filter((point) => point !== undefined);
  }

  let open: { key: string; finder: UsagePartFinder } | undefined;
  for await (const { timeline, points } of readTimelines(
    snapshot,
    queryWith(allOf(ofMeters, samplesAffecting(range, rules))),
  )) {
    const key = [timeline.resourceId, timeline.meter, timeline.type].join("\0");
    if (key !== open?.key) {
      open?.finder.finish();
      open = { key, finder: new UsagePartFinder(timeline, range, rules, onPart) };
      for (const point of points[0] ? await precedingPoints(timeline, points[0]) : [])
        open.finder.add(point);
    }
    for (const point of points) open.finder.add(point);
  }
  open?.finder.finish();
}
