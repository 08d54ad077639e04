import { formatInstant, type Instant } from "./instant.ts";
import type { JsonValue } from "./json.ts";

/** The trait types, in the order of their wire codes 1 to 4. */
export const TRAIT_TYPES = ["string", "integer", "float", "datetime"] as const;
export type TraitType = (typeof TRAIT_TYPES)[number];

export type TraitValue =
  | { type: "string"; value: string }
  | { type: "integer"; value: bigint }
  | { type: "float"; value: number }
  | { type: "datetime"; value: Instant };

export type Trait = { name: string } & TraitValue;

/** Something that happened in the cloud. Its `project_id` and `user_id` traits name its owner. */
export interface Event {
  id: string;
  type: string;
  generated: Instant;
  traits: Trait[];
  raw: JsonValue;
}

export function textTrait({ traits }: Event, name: string): string | undefined {
  const trait = traits.findLast((other) => other.name === name && other.type === "string");
  return trait && String(trait.value);
}

/**
 * Returns the canonical text of a value, which parses back exactly. Times sort correctly as text.
 */
export function canonicalText({ type, value }: TraitValue): string {
  return type === "datetime" ? formatInstant(value) : String(value);
}
