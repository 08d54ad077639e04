/** A reference implementation of the metering API over an array, written only for clarity. */
import { formatInstant, parseInstant, SECOND } from "../../src/model/instant.ts";

const compare = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

/** `arrival` stands for `recorded_at`. */
export const oldestFirst = (a, b) => compare(a.timestamp, b.timestamp) || a.arrival - b.arrival;

function fieldOf(sample, field) {
  if (!field.startsWith("metadata.")) return sample[field];
  return sample.metadata[field.slice("metadata.".length)];
}

const COMPARISONS = {
  "=": (order) => order === 0,
  "!=": (order) => order !== 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

/** Returns true, false, or null for SQL's unknown. */
export function evaluate(filter, sample) {
  const [[operator, operand]] = Object.entries(filter);
  if (operator === "not") {
    const inner = evaluate(operand, sample);
    return inner === null ? null : !inner;
  }
  if (operator === "and" || operator === "or") {
    const results = operand.map((child) => evaluate(child, sample));
    const decisive = operator === "or";
    if (results.includes(decisive)) return decisive;
    return results.includes(null) ? null : !decisive;
  }
  const [[field, given]] = Object.entries(operand);
  if (operator === "in")
    return evaluate({ or: given.map((item) => ({ "=": { [field]: item } })) }, sample);
  const expected = field === "timestamp" ? parseInstant(given) : given;
  const value = fieldOf(sample, field);
  if (typeof value !== typeof expected) return null;
  if (operator === "=~") return new RegExp(expected).test(value);
  return COMPARISONS[operator](compare(value, expected));
}

export function matching(samples, filter) {
  return samples.filter((sample) => evaluate(filter, sample) === true).sort(oldestFirst);
}

export function ordered(samples, orderby) {
  const keys = orderby.map((item) => Object.entries(item)[0]);
  const timeSign = keys.some(([field, direction]) => field === "timestamp" && direction === "asc")
    ? 1
    : -1;
  const nullsLast = (a, b) =>
    a === null || b === null ? (a === null) - (b === null) : compare(a, b);
  return samples.toSorted((a, b) => {
    const orders = keys.map(
      ([field, direction]) => nullsLast(a[field], b[field]) * (direction === "asc" ? 1 : -1),
    );
    return orders.find((order) => order !== 0) ?? timeSign * oldestFirst(a, b);
  });
}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = JSON.stringify(keyOf(item));
    groups.set(key, [...(groups.get(key) ?? []), item]);
  }
  return [...groups.values()];
}

export function pythonText(value) {
  if (typeof value === "boolean") return value ? "True" : "False";
  return value === null ? "None" : String(value);
}

function aggregate(samples, { func, param }) {
  const volumes = samples.map((sample) => sample.volume);
  const sum = volumes.reduce((total, volume) => total + volume, 0);
  const avg = sum / volumes.length;
  const sorted = volumes.toSorted((a, b) => a - b);
  const rank = (Number(param) / 100) * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(rank)], sorted[Math.ceil(rank)]];
  return {
    count: volumes.length,
    sum,
    avg,
    min: sorted[0],
    max: sorted.at(-1),
    first: volumes[0],
    last: volumes.at(-1),
    stddev: Math.sqrt(volumes.reduce((total, v) => total + (v - avg) ** 2, 0) / volumes.length),
    cardinality: new Set(samples.map((sample) => sample[param]).filter((id) => id !== null)).size,
    percentile: below + (above - below) * (rank % 1),
  }[func];
}

/** @param samples the matching samples, oldest first */
export function statistics(samples, { lowerBound, period, groupby, aggregate: aggregates }) {
  const origin = lowerBound ?? samples[0]?.timestamp;
  const length = BigInt(period) * SECOND;
  const periodStart = ({ timestamp }) => timestamp - ((timestamp - origin) % length);
  const groupValue = (sample, field) =>
    field.startsWith("metadata.") ? pythonText(fieldOf(sample, field)) : sample[field];
  const grouped = samples.filter((sample) =>
    groupby.every((f) => fieldOf(sample, f) !== undefined),
  );
  const keyOf = (sample) => [
    sample.unit,
    period && String(periodStart(sample)),
    groupby.map((field) => groupValue(sample, field)),
  ];

  return groupBy(grouped, keyOf).map((part) => {
    const [first, last] = [part[0], part.at(-1)];
    const groups = groupby.map((field) => [field, groupValue(first, field)]);
    const values = aggregates.map((one) => [
      one.param === undefined ? one.func : `${one.func}/${one.param}`,
      aggregate(part, one),
    ]);
    return {
      unit: first.unit,
      groupby: groups.length > 0 ? Object.fromEntries(groups) : null,
      period,
      period_start: formatInstant(period ? periodStart(first) : first.timestamp),
      period_end: formatInstant(period ? periodStart(first) + length : last.timestamp),
      duration_start: formatInstant(first.timestamp),
      duration_end: formatInstant(last.timestamp),
      duration: Number(last.timestamp - first.timestamp) / 1e6,
      aggregate: Object.fromEntries(values),
    };
  });
}

const ownersOf = ({ resource_id, project_id, user_id }) => ({ resource_id, project_id, user_id });

export function meters(samples, filter) {
  const meterOf = (sample) => [sample.meter, sample.type, sample.unit, sample.resource_id];
  const latest = groupBy(samples.toSorted(oldestFirst), meterOf).map((group) => group.at(-1));
  return matching(latest, filter).map((sample) => ({
    name: sample.meter,
    unit: sample.unit,
    ...ownersOf(sample),
  }));
}

export function resources(samples, filter) {
  return groupBy(matching(samples, filter), (sample) => sample.resource_id).map((group) => {
    const metadata = Object.entries(group.at(-1).metadata).map(([key, value]) => [
      key,
      pythonText(value),
    ]);
    return {
      ...ownersOf(group.at(-1)),
      metadata: Object.fromEntries(metadata),
      first_sample_timestamp: formatInstant(group[0].timestamp),
      last_sample_timestamp: formatInstant(group.at(-1).timestamp),
    };
  });
}
