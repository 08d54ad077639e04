/**
 * A hash table from 128-bit digests to numbers. It lives in typed arrays, where a million entries
 * take 50 MB and no time in garbage collection; a `Map` of strings would take three times as much.
 */

/** The words must be evenly distributed, as those of a cryptographic hash are. */
export type Digest = readonly [number, number, number, number];

const WORDS = 4;
const INITIAL_SLOTS = 1024;
const MAX_LOAD = 0.75;

export class DigestMap {
  readonly #maxSlots: number;
  #keys = new Int32Array(INITIAL_SLOTS * WORDS);
  /** Zero marks an empty slot. */
  #values = new Float64Array(INITIAL_SLOTS);
  #size = 0;

  /** @param maxSlots a power of two. A table that outgrows it starts again, empty. */
  constructor(maxSlots: number) {
    this.#maxSlots = maxSlots;
  }

  get(digest: Digest): number | undefined {
    return this.#values[this.#slotOf(digest)] || undefined;
  }

  /** @param value must not be zero */
  set(digest: Digest, value: number): void {
    if (this.#size >= this.#values.length * MAX_LOAD) this.#makeRoom();
    const slot = this.#slotOf(digest);
    if (this.#values[slot] === 0) this.#size++;
    this.#keys.set(digest, slot * WORDS);
    this.#values[slot] = value;
  }

  /** Returns the digest's slot, or else the empty slot where it belongs. */
  #slotOf(digest: Digest): number {
    const keys = this.#keys;
    const mask = this.#values.length - 1;
    for (let slot = digest[0] & mask; ; slot = (slot + 1) & mask) {
      const at = slot * WORDS;
      const isMatch =
        keys[at] === digest[0] &&
        keys[at + 1] === digest[1] &&
        keys[at + 2] === digest[2] &&
        keys[at + 3] === digest[3];
      if (isMatch || this.#values[slot] === 0) return slot;
    }
  }

  #makeRoom(): void {
    const [keys, values] = [this.#keys, this.#values];
    const canGrow = values.length < this.#maxSlots;
    const slots = canGrow ? values.length * 2 : INITIAL_SLOTS;
    this.#keys = new Int32Array(slots * WORDS);
    this.#values = new Float64Array(slots);
    this.#size = 0;
    if (!canGrow) return;
    for (const [slot, value] of values.entries()) {
      const word = (index: number) => keys[slot * WORDS + index] ?? 0;
      if (value !== 0) this.set([word(0), word(1), word(2), word(3)], value);
    }
  }
}
