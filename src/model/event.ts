import { formatInstant, type Instant } from "./instant.ts";
import type { JsonValue } from "./json.ts";

/** In the order of their codes on the wire, 1 to 4. */
export const TRAIT_TYPES = ["string", "integer", "float", "datetime"] as const;
export type TraitType = (typeof TRAIT_TYPES)[number];

export type TraitValue =
  | { type: "string"; value: string }
  | { type: "integer"; value: bigint }
  | { type: "float"; value: number }
  | { type: "datetime"; value: Instant };

export type Trait = { name: string } & TraitValue;

/** Something that happened in the cloud. Its `project_id` and `user_id` traits say whose it is. */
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

/** One spelling for each value, which reads back exactly. Times in it sort as text does. */
export function canonicalText({ type, value }: TraitValue): string {
  return type === "datetime" ? formatInstant(value) : String(value);
}
