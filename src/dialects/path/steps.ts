/** The steps that a path is built from. A step maps one match to zero or more matches. */
import { isJsonObject, type JsonValue, memberOf, numberOf } from "../../model/json.ts";
import { compareText } from "../../model/text-order.ts";

export interface Match {
  value: JsonValue;
  /** The location of the value in the document, such as `payload.ports.[0]`. */
  path: string;
}

export type Step = (from: Match, root: JsonValue) => Match[];

function child(parent: Match, name: string, value: JsonValue): Match {
  return { value, path: parent.path ? `${parent.path}.${name}` : name };
}

export const CURRENT: Step = (from) => [from];
export const ROOT: Step = (_from, root) => [{ value: root, path: "" }];

export function constant(value: JsonValue): Step {
  return () => [{ value, path: "" }];
}

export function key(name: string): Step {
  return (from) => {
    const value = memberOf(from.value, name);
    return value === undefined ? [] : [child(from, name, value)];
  };
}

export const EVERY_MEMBER: Step = (from) =>
  isJsonObject(from.value)
    ? Object.entries(from.value).map(([name, value]) => child(from, name, value))
    : [];

function itemsOf(from: Match): Match[] {
  if (!Array.isArray(from.value)) return [];
  return from.value.map((item, index) => child(from, `[${index}]`, item));
}

/** A value that is neither a list nor null is treated as a list of one item. */
export function slice(start?: number, end?: number): Step {
  return (from) => {
    const items = Array.isArray(from.value) || from.value === null ? itemsOf(from) : [from];
    return items.slice(start, end);
  };
}

export function index(position: number): Step {
  return (from) => {
    const item = itemsOf(from).at(position);
    return item ? [item] : [];
  };
}

export function itemsWhere(predicate: (item: Match, root: JsonValue) => boolean): Step {
  return (from, root) => itemsOf(from).filter((item) => predicate(item, root));
}

export const SELF_AND_DESCENDANTS: Step = (from, root) => [
  from,
  ...[...EVERY_MEMBER(from, root), ...itemsOf(from)].flatMap((next) =>
    SELF_AND_DESCENDANTS(next, root),
  ),
];

export function sequence(steps: readonly Step[]): Step {
  return (from, root) => {
    let matches = [from];
    for (const step of steps) {
      // `flatMap` is slow, and most steps have one match to start from.
      const only = matches.length === 1 ? matches[0] : undefined;
      matches = only ? step(only, root) : matches.flatMap((match) => step(match, root));
    }
    return matches;
  };
}

export function union(steps: readonly Step[]): Step {
  return (from, root) => steps.flatMap((step) => step(from, root));
}

/** If `change` returns undefined, the step has no match. */
export function convert(change: (value: JsonValue) => JsonValue | undefined): Step {
  return (from) => {
    const value = change(from.value);
    return value === undefined ? [] : [{ ...from, value }];
  };
}

export const LENGTH = convert((value) => {
  if (typeof value === "string" || Array.isArray(value)) return [...value].length;
  return isJsonObject(value) ? Object.keys(value).length : undefined;
});

export const SORTED = convert((value) =>
  Array.isArray(value) ? value.toSorted((a, b) => compare(a, b) ?? 0) : undefined,
);

/** Returns undefined unless both values are numbers or both are strings. */
export function compare(a: JsonValue, b: JsonValue): number | undefined {
  if (typeof a === "string" && typeof b === "string") return compareText(a, b);
  const [left, right] = [numberOf(a), numberOf(b)];
  return left === undefined || right === undefined ? undefined : left - right;
}
