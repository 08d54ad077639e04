/** Converts traits to and from their form in the `events` table. */
import { hash } from "node:crypto";
import {
  canonicalText,
  TRAIT_TYPES,
  type Trait,
  type TraitType,
  type TraitValue,
} from "../model/event.ts";
import { groupBy } from "../model/group-by.ts";
import { fnv1a } from "../model/hash.ts";
import { requireTime } from "../model/instant.ts";
import { quoteJson } from "../model/json.ts";

export type StoredTraits = Partial<Record<TraitType, Record<string, string>>>;

/** Returns the JSON of a `StoredTraits`. If a name is repeated, Postgres keeps the last value. */
export function storedTraitsJson(traits: readonly Trait[]): string {
  const groups = [...groupBy(traits, ({ type }) => type)].map(([type, ofType]) => {
    const members = ofType.map(
      (trait) => `${quoteJson(trait.name)}:${quoteJson(canonicalText(trait))}`,
    );
    return `"${type}":{${members.join(",")}}`;
  });
  return `{${groups.join(",")}}`;
}

export function fromStoredTraits(stored: StoredTraits): Trait[] {
  return TRAIT_TYPES.flatMap((type) =>
    Object.entries(stored[type] ?? {}).map(([name, text]): Trait => {
      if (type === "string") return { name, type, value: text };
      if (type === "float") return { name, type, value: Number(text) };
      return {
        name,
        type,
        value: type === "integer" ? BigInt(text) : requireTime(text, name).instant,
      };
    }),
  );
}

/** The trait index finds candidates by hash. Collisions are safe: the filter is applied too. */
export function nameHash(name: string): number {
  return fnv1a(name);
}

/** An integer and a float with the same value have the same hash. */
export function valueHash(name: string, trait: TraitValue): number {
  const isNumber = trait.type === "integer" || trait.type === "float";
  return fnv1a(`${name}\0${isNumber ? Number(trait.value) : canonicalText(trait)}`);
}

export function traitHashesOf(traits: readonly Trait[]): number[] {
  const hashes: number[] = [];
  for (const trait of traits) hashes.push(nameHash(trait.name), valueHash(trait.name, trait));
  return hashes;
}

export function traitShapeOf(traits: readonly Trait[]): bigint {
  const pairs = traits.map(({ name, type }) => `${name}\0${type}`).sort();
  return hash("sha256", pairs.join("\0"), "buffer").readBigInt64BE();
}
