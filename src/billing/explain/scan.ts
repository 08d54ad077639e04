/** Reads a project's raw samples of some meters, and turns them into usage parts. */
import type { Reader, Snapshot } from "../../db/database.ts";
import {
  findPointBefore,
  hasValueAt,
  readTimelines,
  type Timeline,
  type TimelineQuery,
} from "../../metering/index.ts";
import type { TimeRange } from "../../model/instant.ts";
import { allOf, type Filter } from "../../query/filter.ts";
import type { RatingRules } from "../rating/rules.ts";
import { meterIsOneOf, ratedSeries, samplesAffecting } from "../sample-filters.ts";
import {
  ATTRIBUTE_PATHS,
  LOCATION_PATHS,
  type RatingAttributes,
  toRatingAttributes,
} from "./attributes.ts";
import { type RatedPoint, type UsagePart, UsagePartFinder } from "./usage-parts.ts";

export interface Scan {
  projectId: string;
  range: TimeRange;
  rules: RatingRules;
  meters: readonly string[];
  /** Narrows the scan further, to a resource or to what was stored by some time. */
  filter?: Filter;
}

const NOT_NEGATIVE: Filter = {
  kind: "compare",
  field: { name: "volume" },
  operator: "ge",
  literal: { type: "float", value: 0 },
};

export async function scanUsage(
  reader: Reader,
  scan: Scan,
  onPart: (part: UsagePart) => void,
): Promise<void> {
  const scans = reader.inSnapshot(async function* (snapshot) {
    yield await scanSnapshot(snapshot, scan, onPart);
  });
  for await (const _done of scans);
}

async function scanSnapshot(
  snapshot: Snapshot,
  scan: Scan,
  onPart: (part: UsagePart) => void,
): Promise<void> {
  const { projectId, range, rules, meters, filter = allOf() } = scan;
  const queryWith = (more: Filter): TimelineQuery<RatingAttributes> => ({
    scope: { kind: "project", projectId },
    filter: allOf(ratedSeries(rules), NOT_NEGATIVE, filter, more),
    paths: ATTRIBUTE_PATHS,
    toAttributes: toRatingAttributes,
  });

  /** Finds the older samples that the first one needs: a counter's last reading, and a location. */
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
    queryWith(allOf(meterIsOneOf(meters), samplesAffecting(range, rules))),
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
