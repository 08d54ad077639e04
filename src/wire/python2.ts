/**
 * Reproduces two behaviours of 64-bit Python 2 that affect signatures: float text and dict order.
 */
import { pythonFloat } from "./python-text.ts";

const DIGITS = 12;

/** Mimics Python 2's `str` of a float: twelve significant digits, and an exponent from 10¹¹. */
export function shortFloat(value: number): string {
  if (!Number.isFinite(value) || value === 0) return pythonFloat(value);
  const rounded = roundHalfToEven(value);
  return Math.abs(rounded) >= 1e11 ? rounded.toExponential() : pythonFloat(rounded);
}

/** Rounds an exact tie to even, as Python does. `toExponential` would round it away from zero. */
function roundHalfToEven(value: number): number {
  const [mantissa = "", exponent] = value.toExponential(100).split("e");
  const kept = mantissa.slice(0, mantissa.indexOf(".") + DIGITS);
  const isTieAfterEven = /^50*$/.test(mantissa.slice(kept.length)) && /[02468]$/.test(kept);
  return Number(isTieAfterEven ? `${kept}e${exponent}` : value.toExponential(DIGITS - 1));
}

/** Returns the entries in the iteration order of a Python 2 dict that was filled in this order. */
export function inHashOrder<Entry extends [string, unknown]>(entries: readonly Entry[]): Entry[] {
  let slots = new Array<Entry | undefined>(8);
  for (const [index, entry] of entries.entries()) {
    insert(slots, entry);
    const count = index + 1;
    if (3 * count < 2 * slots.length) continue;
    const grown = new Array<Entry | undefined>(2 ** (Math.floor(Math.log2(4 * count)) + 1));
    for (const taken of slots) if (taken) insert(grown, taken);
    slots = grown;
  }
  return slots.filter((slot) => slot !== undefined);
}

function insert<Entry extends [string, unknown]>(slots: (Entry | undefined)[], entry: Entry): void {
  const slotOf = (probe: bigint) => Number(probe % BigInt(slots.length));
  let probe = hashOf(entry[0]);
  for (let perturbation = probe; slots[slotOf(probe)]; perturbation >>= 5n) {
    probe = BigInt.asUintN(64, 5n * probe + perturbation + 1n);
  }
  slots[slotOf(probe)] = entry;
}

function hashOf(key: string): bigint {
  const bytes = Buffer.from(key);
  let hash = BigInt(bytes[0] ?? 0) << 7n;
  for (const byte of bytes) hash = BigInt.asUintN(64, hash * 1_000_003n) ^ BigInt(byte);
  return hash ^ BigInt(bytes.length);
}
