/** Small alphabets, so that random samples and random queries meet often, also on the microsecond. */
import fc from "fast-check";
import { DAY, formatInstant, HOUR, parseInstant } from "../../src/model/instant.ts";

const some = fc.constantFrom;

/** Three days around a midnight, once in living memory and once around the epoch. */
export const instant = fc
  .tuple(
    fc.oneof(
      { weight: 9, arbitrary: fc.constant(parseInstant("2016-02-28")) },
      { weight: 1, arbitrary: fc.constant(-DAY) },
    ),
    some(0n, DAY, 2n * DAY),
    some(0n, HOUR, 7n * HOUR, 12n * HOUR, 23n * HOUR),
    some(0n, 0n, -1n, 1n, 500_000n),
  )
  .map((parts) => parts.reduce((sum, part) => sum + part));

const VALUES = {
  meter: some("cpu", "disk"),
  unit: some("B", "B", "B", "kB"),
  resource_id: some("vm-1", "vm-2", "VM-3"),
  user_id: some("ann", "bob"),
  // Quarters add up exactly, so that the model's plain sums are right.
  volume: fc.integer({ min: -40, max: 400 }).map((quarters) => quarters / 4),
  timestamp: instant.map(formatInstant),
  "metadata.zone": some("east", "West", ""),
  "metadata.cores": some(2, 4, 0.5, "4"),
  "metadata.up": some(true, false, "True"),
};

const METADATA = [
  {},
  { zone: "east", cores: 4, up: true },
  { zone: "West", cores: "4", up: "True" },
  { zone: "", cores: 0.5, up: null },
];

/** Several samples of one series, most of which have the same metadata. */
export const run = fc
  .record({
    meter: VALUES.meter,
    unit: VALUES.unit,
    resource_id: VALUES.resource_id,
    project_id: some("red", "red", "blue", null),
    user_id: some("ann", "bob", null),
    usual: some(...METADATA),
    points: fc.array(
      fc.record({
        timestamp: instant,
        volume: VALUES.volume,
        metadata: fc.oneof({ weight: 6, arbitrary: some(null) }, some(...METADATA)),
      }),
      { minLength: 1, maxLength: 12, size: "max" },
    ),
  })
  .map(({ points, usual, ...series }) =>
    points.map((point) => ({ ...series, ...point, metadata: point.metadata ?? usual })),
  );

/** The same, for one series that gets enough samples to have its hours summed up. */
export const busyRun = run.map((samples) =>
  samples.map((sample) => ({
    ...sample,
    ...{ meter: "cpu", unit: "%", resource_id: "vm-1", project_id: "red", user_id: "ann" },
    metadata: METADATA[1],
  })),
);

function testsOn(fields, operators) {
  return some(...fields).chain((field) =>
    fc
      .tuple(some(...operators), VALUES[field])
      .map(([operator, value]) => ({ [operator]: { [field]: value } })),
  );
}

const ALL_FIELDS = Object.keys(VALUES);

const { tree } = fc.letrec((self) => ({
  tree: fc.oneof(
    { maxDepth: 3 },
    { weight: 5, arbitrary: testsOn(ALL_FIELDS, ["=", "!=", "<", "<=", ">", ">="]) },
    some(...ALL_FIELDS).chain((field) =>
      fc
        .array(VALUES[field], { minLength: 1, maxLength: 3 })
        .map((list) => ({ in: { [field]: list } })),
    ),
    some({ "=~": { resource_id: "^vm" } }, { "=~": { "metadata.zone": "st$" } }),
    fc.record({ not: self("tree") }),
    fc.record({ or: fc.array(self("tree"), { minLength: 2, maxLength: 3 }) }),
  ),
}));

/** The bounds stand at the top, where they set the origin of periods. */
function filterOf(condition) {
  return fc
    .record({
      lower: fc.option(fc.tuple(some(">", ">="), instant), { freq: 2 }),
      upper: fc.option(fc.tuple(some("<", "<="), instant), { freq: 2 }),
      conditions: fc.array(condition, { maxLength: 2 }),
    })
    .map(({ lower, upper, conditions }) => {
      const isBackwards = lower && upper && lower[1] > upper[1];
      const bounds = [lower, isBackwards ? null : upper]
        .filter(Boolean)
        .map(([operator, time]) => ({ [operator]: { timestamp: formatInstant(time) } }));
      return { and: [{ "!=": { meter: "none" } }, ...bounds, ...conditions] };
    });
}

export const complexFilter = filterOf(tree);

export const simpleFilter = filterOf(
  testsOn(["resource_id", "user_id", "metadata.zone", "metadata.cores", "metadata.up"], ["="]),
);

export const orderby = fc
  .uniqueArray(
    fc.tuple(some("volume", "timestamp", "resource_id", "user_id"), some("asc", "desc")),
    { maxLength: 2, selector: ([field]) => field },
  )
  .map((keys) => keys.map(([field, direction]) => ({ [field]: direction })));

export const statisticsShape = fc.record({
  period: some(0, 0, 1, 3600, 25_200, 86_400, 172_800),
  groupby: fc.subarray(
    ["resource_id", "project_id", "user_id", "metadata.zone", "metadata.cores", "metadata.up"],
    { maxLength: 2 },
  ),
  aggregate: fc.array(
    fc.oneof(
      {
        weight: 8,
        arbitrary: fc.record({
          func: some("count", "sum", "min", "max", "avg", "stddev", "first", "last"),
        }),
      },
      fc.record({ func: some("cardinality"), param: some("resource_id", "project_id", "user_id") }),
      fc.record({ func: some("percentile"), param: some("0", "37.5", "50", "95", "100") }),
    ),
    { minLength: 1, maxLength: 5 },
  ),
});

/** What the summaries of hours can answer. */
export const hourlyQuery = fc.record({
  filter: simpleFilter.map(({ and }) => ({
    and: [{ ">=": { timestamp: "2016-02-27T23:00:00" } }, ...and],
  })),
  period: some(3600, 25_200),
  groupby: fc.subarray(["resource_id", "metadata.zone"]),
  aggregate: fc.constant(["count", "sum", "min", "max", "avg"].map((func) => ({ func }))),
});

/** Null is an admin. */
export const callerProject = some(null, null, "red");
