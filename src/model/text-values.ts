/** Parses and truncates text values the way OpenStack does, in URLs, bodies and settings alike. */

const TRUE_WORDS = ["1", "t", "true", "on", "y", "yes"];
const FALSE_WORDS = ["0", "f", "false", "off", "n", "no"];

const INTEGER = /^[+-]?\d{1,400}$/;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;

export function parseBoolean(text: string): boolean | undefined {
  const word = text.trim().toLowerCase();
  if (TRUE_WORDS.includes(word)) return true;
  return FALSE_WORDS.includes(word) ? false : undefined;
}

export function parseInteger(text: string): bigint | undefined {
  return INTEGER.test(text.trim()) ? BigInt(text) : undefined;
}

/** Parses a finite decimal number. `Number` alone would also accept `""`, `0x10` and `1e999`. */
export function parseDecimal(text: string): number | undefined {
  const number = DECIMAL.test(text.trim()) ? Number(text) : Number.NaN;
  return Number.isFinite(number) ? number : undefined;
}

/** Counts code points, as Python does, and so never splits a surrogate pair. */
export function truncate(text: string, length: number): string {
  return text.length <= length ? text : [...text.slice(0, 2 * length)].slice(0, length).join("");
}
