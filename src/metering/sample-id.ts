/**
 * Generates sample ids. They are version 8 UUIDs that encode where the sample is stored:
 *
 *     ssssssss-dddd-8ddd-8ttt-tttttttttttt      s: shard, d: day, t: a tail that makes it unique
 *
 * The ids of one chunk differ only in their last bytes, so they also pack well.
 */
import { hash, randomInt } from "node:crypto";
import { fnv1a } from "../model/hash.ts";
import { ALL_TIME, DAY, type Instant, type TimeRange } from "../model/instant.ts";
import { memoize } from "../model/memoize.ts";
import type { Sample } from "../model/sample.ts";
import { shardOf } from "./hashes.ts";

const UUID = /^[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}$/;
const OWN_ID = /^([0-9a-f]{8})-([0-9a-f]{4})-8([0-9a-f]{3})-8[0-9a-f]{3}-[0-9a-f]{12}$/;

export type SampleIdMaker = (resourceId: string, timestamp: Instant) => string;

/** The tails of the generated ids count up from a random 59-bit number. */
export function createSampleIdMaker(): SampleIdMaker {
  const prefix = randomInt(2 ** 12);
  let counter = randomInt(2 ** 47);
  return (resourceId, timestamp) => formatId(resourceId, timestamp, prefix, ++counter);
}

/** Derives an id from the sample's origin, so that the same origin always gives the same id. */
export function deriveSampleId(resourceId: string, timestamp: Instant, origin: string): string {
  const digest = hash("sha256", `${timestamp}\0${origin}`, "buffer");
  return formatId(resourceId, timestamp, digest.readUInt16BE() >>> 4, digest.readUIntBE(2, 6));
}

/**
 * Returns a function that derives ids for samples of which there is at most one for each meter,
 * resource and time. The tail is a constant of the series plus the time of day, so the ids of a
 * chunk rise with its times and pack as well as they do.
 * @param origin tells these ids from those that another maker gives for the same sample
 */
export function createTimedIdMaker(origin: string): (sample: Sample) => string {
  const digestOf = memoize((meter) => hash("sha256", `${origin}\0${meter}`, "buffer"));
  return ({ meter, resourceId, projectId, postedByTenant, timestamp }) => {
    const digest = digestOf(meter);
    // Two resources can have the same shard, and two projects the same resource.
    const owner = fnv1a(resourceId, fnv1a(projectId ?? "", Number(postedByTenant))) >>> 0;
    const timeOfDay = Number((timestamp - ALL_TIME.start) % DAY);
    // Each term is at most 46 bits long, so the sum never wraps around.
    const low = Math.floor(digest.readUIntBE(2, 6) / 4) + owner * 2 ** 14 + timeOfDay;
    return formatId(resourceId, timestamp, digest.readUInt16BE() >>> 4, low);
  };
}

const DASH = 0x2d;

/**
 * @param high the first 12 bits of the tail
 * @param low the other 48 bits
 */
function formatId(resourceId: string, timestamp: Instant, high: number, low: number): string {
  const day = Number((timestamp - ALL_TIME.start) / DAY);
  // The id is built in a buffer, because a concatenated string is slower at each later use.
  const id = Buffer.allocUnsafe(36).fill(DASH);
  writeHex(id, 0, 8, shardOf(resourceId));
  writeHex(id, 9, 4, day >>> 12);
  writeHex(id, 14, 4, 0x8000 | (day & 0xfff));
  writeHex(id, 19, 4, 0x8000 | high);
  writeHex(id, 24, 4, low / 2 ** 32);
  writeHex(id, 28, 8, low);
  return id.toString("latin1");
}

function writeHex(bytes: Buffer, start: number, digits: number, value: number): void {
  for (let digit = 0; digit < digits; digit++)
    bytes[start + digits - 1 - digit] = "0123456789abcdef".charCodeAt(
      (value >>> (4 * digit)) & 0xf,
    );
}

/**
 * Decodes the shard and day from an id that we generated. The result is only a hint, because an
 * external id can have the same format.
 */
export function likelyLocationOf(id: string): { shard: number; day: TimeRange } | undefined {
  const [, shard, dayHigh, dayLow] = OWN_ID.exec(id) ?? [];
  if (shard === undefined) return undefined;
  const start = ALL_TIME.start + BigInt(`0x${dayHigh}${dayLow}`) * DAY;
  if (start >= ALL_TIME.end) return undefined;
  return { shard: Number.parseInt(shard, 16) | 0, day: { start, end: start + DAY } };
}

/** Converts an id to its stored form: 16 bytes, plus the text unless it is a lower-case UUID. */
export function storedFormOf(id: string): { uuid: string; text: string | null } {
  if (UUID.test(id)) return { uuid: id, text: null };
  return { uuid: hash("sha256", id).slice(0, 32), text: id };
}
