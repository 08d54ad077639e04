/** Stored rows carry these, so they can never change. */
import { hash } from "node:crypto";
import { fnv1a } from "../model/hash.ts";

export function shardOf(resourceId: string): number {
  return fnv1a(resourceId);
}

/** One that a migration can also work out in SQL. */
export function meterHashOf(meter: string): number {
  return hash("sha256", meter, "buffer").readInt32BE();
}
