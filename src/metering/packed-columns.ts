/**
 * SQL that reads the packed columns of a chunk `c`. Recorded times and most ids grow with the
 * sample's time, so `pack_sequence` stores a straight line and each value's distance from it:
 *
 *     value = base + step * (time - first_at) + (`width` bits of `bits`, at the sample's index)
 *
 * An id is two such sequences, one for each half. A chunk has a plain array instead if the values
 * do not pack, as with random ids, or if release 0.1.0 sealed it. Times and volumes are always
 * plain arrays, because statistics read them and decoding would slow those down.
 *
 * Most fragments are plain text, because building them must cost a query little.
 */
import { type SQL, sql } from "drizzle-orm";

export const SEQUENCES = ["recorded", "id_high", "id_low"] as const;
export type Sequence = (typeof SEQUENCES)[number];

/** The columns of `chunks` that hold a sequence, in the order of `pack_sequence`'s results. */
export function columnsOf(sequence: Sequence): string {
  return `${sequence}_base, ${sequence}_step, ${sequence}_width, ${sequence}_bits`;
}

/** Where a sample is in its chunk: its index from 0, and the time since the first sample. */
export interface Place {
  index: string;
  elapsed: string;
}

function valueAt(sequence: Sequence, { index, elapsed }: Place): string {
  const column = `c.${sequence}`;
  const distance = `substring(${column}_bits, ${index} * ${column}_width + 1, ${column}_width)`;
  return `${column}_base + (${column}_step * ${elapsed} + ${distance}::bigint)`;
}

/** @param plain the sample's element of the plain array, which is null if the column is packed */
export function recordedTimeAt(place: Place, plain: string): string {
  return `coalesce(${plain}, ${valueAt("recorded", place)})`;
}

export function idAt(place: Place, plain: string): string {
  const halves = `${valueAt("id_high", place)}, ${valueAt("id_low", place)}`;
  return `coalesce(${plain}, uuid_from_halves(${halves}))`;
}

const FIRST: Place = { index: "0", elapsed: "0" };
export const FIRST_RECORDED_TIME = recordedTimeAt(FIRST, "c.recorded_times[1]");
export const FIRST_ID = idAt(FIRST, "c.ids[1]");

/** Compares a sample's id with `uuid`, which costs far less than building the id. */
export function isIdAt(place: Place, plain: string, uuid: string): SQL {
  return sql`coalesce(${sql.raw(plain)} = ${uuid},
    ${sql.raw(valueAt("id_high", place))} = uuid_high(${uuid})
    and ${sql.raw(valueAt("id_low", place))} = uuid_low(${uuid}))`;
}

/**
 * A condition that is true for every chunk that has this id, and for few others. It reads no packed
 * bits: each half of the id must lie in the range that its line and width allow.
 */
export function mayHaveId(uuid: string): SQL {
  const isInRange = (half: SQL) => sql`uuid_${half}(${uuid})::numeric - c.id_${half}_base
    between 0 and c.id_${half}_step * (c.last_at - c.first_at) + (1::bigint << c.id_${half}_width)`;
  return sql`coalesce(${uuid} = any(c.ids), ${isInRange(sql`high`)} and ${isInRange(sql`low`)})`;
}
