/** These hashes are stored in rows, so their definitions must never change. */
import { hash } from "node:crypto";
import { fnv1a } from "../model/hash.ts";

export function shardOf(resourceId: string): number {
  return fnv1a(resourceId);
}

/** Uses SHA-256 so that a migration can compute the same hash in SQL. */
export function meterHashOf(meter: string): number {
  return hash("sha256", meter, "buffer").readInt32BE();
}
