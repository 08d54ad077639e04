/** Generators with few possible values, so that random queries often match random samples. */
import fc from "fast-check";
import { DAY, formatInstant, HOUR, parseInstant } from "../../src/model/instant.ts";

const oneOf = fc.constantFrom;

/** An instant within three days, either in 2016 or around the Unix epoch. */
export const instant = fc
  .tuple(
    fc.oneof(
      { weight: 9, arbitrary: fc.constant(parseInstant("2016-02-28")) },
      { weight: 1, arbitrary: fc.constant(-DAY) },
    ),
    oneOf(0n, DAY, 2n * DAY),
    oneOf(0n, HOUR, 7n * HOUR, 12n * HOUR, 23n * HOUR),
    oneOf(0n, 0n, -1n, 1n, 500_000n),
  )
  .map((parts) => parts.reduce((sum, part) => sum + part));

const VALUES = {
  meter: oneOf("cpu", "disk"),
  unit: oneOf("B", "B", "B", "kB"),
  resource_id: oneOf("vm-1", "vm-2", "VM-3"),
  user_id: oneOf("ann", "bob"),
  // Quarters add up exactly, so that the model's plain sums are right.
  volume: fc.integer({ min: -40, max: 400 }).map((quarters) => quarters / 4),
  timestamp: instant.map(formatInstant),
  "metadata.zone": oneOf("east", "West", ""),
  "metadata.cores": oneOf(2, 4, 0.5, "4"),
  "metadata.up": oneOf(true, false, "True"),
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
    project_id: oneOf("red", "red", "blue", null),
    user_id: oneOf("ann", "bob", null),
    usual: oneOf(...METADATA),
    points: fc.array(
      fc.record({
        timestamp: instant,
        volume: VALUES.volume,
        metadata: fc.oneof({ weight: 6, arbitrary: oneOf(null) }, oneOf(...METADATA)),
      }),
      { minLength: 1, maxLength: 12, size: "max" },
    ),
  })
  .map(({ points, usual, ...series }) =>
    points.map((point) => ({ ...series, ...point, metadata: point.metadata ?? usual })),
  );

/** Like `run`, but always for the same series, so that it is dense enough for hour summaries. */
export const busyRun = run.map((samples) =>
  samples.map((sample) => ({
    ...sample,
    ...{ meter: "cpu", unit: "%", resource_id: "vm-1", project_id: "red", user_id: "ann" },
    metadata: METADATA[1],
  })),
);

function predicatesOn(fields, operators) {
  return oneOf(...fields).chain((field) =>
    fc
      .tuple(oneOf(...operators), VALUES[field])
      .map(([operator, value]) => ({ [operator]: { [field]: value } })),
  );
}

const ALL_FIELDS = Object.keys(VALUES);

const { tree } = fc.letrec((self) => ({
  tree: fc.oneof(
    { maxDepth: 3 },
    { weight: 5, arbitrary: predicatesOn(ALL_FIELDS, ["=", "!=", "<", "<=", ">", ">="]) },
    oneOf(...ALL_FIELDS).chain((field) =>
      fc
        .array(VALUES[field], { minLength: 1, maxLength: 3 })
        .map((list) => ({ in: { [field]: list } })),
    ),
    oneOf({ "=~": { resource_id: "^vm" } }, { "=~": { "metadata.zone": "st$" } }),
    fc.record({ not: self("tree") }),
    fc.record({ or: fc.array(self("tree"), { minLength: 2, maxLength: 3 }) }),
  ),
}));

/** The time bounds are at the top level, where they set the origin of periods. */
function filterOf(condition) {
  return fc
    .record({
      lower: fc.option(fc.tuple(oneOf(">", ">="), instant), { freq: 2 }),
      upper: fc.option(fc.tuple(oneOf("<", "<="), instant), { freq: 2 }),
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
  predicatesOn(["resource_id", "user_id", "metadata.zone", "metadata.cores", "metadata.up"], ["="]),
);

export const orderby = fc
  .uniqueArray(
    fc.tuple(oneOf("volume", "timestamp", "resource_id", "user_id"), oneOf("asc", "desc")),
    { maxLength: 2, selector: ([field]) => field },
  )
  .map((keys) => keys.map(([field, direction]) => ({ [field]: direction })));

export const statisticsShape = fc.record({
  period: oneOf(0, 0, 1, 3600, 25_200, 86_400, 172_800),
  groupby: fc.subarray(
    ["resource_id", "project_id", "user_id", "metadata.zone", "metadata.cores", "metadata.up"],
    { maxLength: 2 },
  ),
  aggregate: fc.array(
    fc.oneof(
      {
        weight: 8,
        arbitrary: fc.record({
          func: oneOf("count", "sum", "min", "max", "avg", "stddev", "first", "last"),
        }),
      },
      fc.record({
        func: oneOf("cardinality"),
        param: oneOf("resource_id", "project_id", "user_id"),
      }),
      fc.record({ func: oneOf("percentile"), param: oneOf("0", "37.5", "50", "95", "100") }),
    ),
    { minLength: 1, maxLength: 5 },
  ),
});

/** Queries that can be computed from hour summaries. */
export const hourlyQuery = fc.record({
  filter: simpleFilter.map(({ and }) => ({
    and: [{ ">=": { timestamp: "2016-02-27T23:00:00" } }, ...and],
  })),
  period: oneOf(3600, 25_200),
  groupby: fc.subarray(["resource_id", "metadata.zone"]),
  aggregate: fc.constant(["count", "sum", "min", "max", "avg"].map((func) => ({ func }))),
});

/** The client's project, or null for an admin. */
export const clientProject = oneOf(null, null, "red");
